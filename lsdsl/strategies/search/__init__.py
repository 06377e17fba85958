"""A search for plans that runs beside the solver's proof, on each independent part of a program."""
