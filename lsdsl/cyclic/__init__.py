"""The economic lot scheduling problem: a sequence of lots for each resource, which repeats for ever."""
