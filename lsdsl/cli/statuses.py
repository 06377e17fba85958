"""Exit statuses."""

DONE, FAULT, BAD_INPUT, IMPOSSIBLE, NO_PLAN = range(5)

OF_OUTCOME = {"optimal": DONE, "feasible": DONE, "infeasible": IMPOSSIBLE, "unbounded": IMPOSSIBLE, "no_plan": NO_PLAN}
