"""Column generation over hyperpaths: the lots, stocks and shipments that together make one unit of an item."""
