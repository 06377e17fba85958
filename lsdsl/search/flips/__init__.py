"""Simulated annealing on the setups, with a linear program for all else (dual reoptimisation, after Meyr).

It suits plants where a few setups, such as those of families, decide a long chain of quantities. There the relaxation
is too weak to guide branching, and no move on a few lots finds the quantities that go with a change.
"""
