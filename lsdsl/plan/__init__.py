"""Plans, in the planner's words. Saved plans hold these fields by name: only ever add one, with a default."""
