"""Plans as files: their format, and the loading, editing, checking, comparing and replanning of them."""
