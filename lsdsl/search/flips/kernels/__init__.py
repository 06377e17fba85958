"""A dual simplex method that can take back its pivots, and the annealing that calls it.

Most moves are rejected after a few pivots. HiGHS would pivot all the way back for the next, and its start of each
solve costs more than those pivots. Nothing here proves anything.
"""
