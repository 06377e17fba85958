"""Lagrangian bounds for any plant: lots are planned by echelon or by commodity, and the program's rows have prices."""
