"""Monte Carlo runs of a plan, and of replanning. The runs share no code with formulations or expected values."""
