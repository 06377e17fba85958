"""Plans, in the planner's words. A saved plan holds these fields by name, so a field is only ever added, with a default."""
