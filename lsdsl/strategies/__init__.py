"""Methods that drive a solver over several solves."""
