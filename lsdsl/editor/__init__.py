"""Help with writing models: the formatter, the language server and the starter models."""
