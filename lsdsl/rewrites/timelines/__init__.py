"""Reformulations for resources whose setups carry over."""
