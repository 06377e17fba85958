"""What the formulation and the searches know of cutting: patterns, and the graph of all of them."""
