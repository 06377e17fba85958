"""The intermediate representation: what the plant is, in the planner's words. It holds no solver ideas."""
