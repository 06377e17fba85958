"""A draft is lots and sequences alone. This turns one into a whole Plan, and back."""
