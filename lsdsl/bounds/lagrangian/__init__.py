"""A Lagrangian bound for any plant: each echelon is a dynamic program, and every row of the program has a price."""
