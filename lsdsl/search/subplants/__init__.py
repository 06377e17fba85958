"""A neighbourhood as a small Plant: some processes, with the rest of a plan turned into data."""
