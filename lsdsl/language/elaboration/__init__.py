"""The third stage: drafts become a Plant, with the checks that involve more than one property."""
