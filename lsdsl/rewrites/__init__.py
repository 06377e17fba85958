"""Reformulations: passes that change the program and keep its optimum."""
