"""From drafts to the parts of a Plant, with the checks that involve more than one property."""
