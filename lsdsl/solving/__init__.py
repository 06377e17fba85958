"""One run of the compiler: its settings, its passes, and the best plan and bound so far."""
