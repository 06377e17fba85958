"""Plant location and (l,S) inequalities. Both hold for every plan, so no rule of the user's can break them."""
