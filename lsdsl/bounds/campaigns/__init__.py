"""Dynamic programming over the campaigns of one resource with few products."""
