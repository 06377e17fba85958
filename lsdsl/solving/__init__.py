"""One run of the compiler: its settings, its choice of passes, and its calls to the solver."""
