"""Local search on lots and sequences, by simulated annealing."""
