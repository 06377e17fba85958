"""Extended formulations and valid inequalities of lot sizing."""
