"""Searches within the program: diving, relax-and-fix, fix-and-optimise and annealing on the setups."""
