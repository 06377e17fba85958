"""Branch-and-price on the shortest-path formulation of lot sizing."""
