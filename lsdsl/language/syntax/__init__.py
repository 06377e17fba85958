"""The first stage: text becomes a syntax tree."""
