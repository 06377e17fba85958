"""The grammar of the .lsm language, for the parser and for editors."""
