"""Public benchmarks: the default against a hand-written textbook model given straight to HiGHS."""
