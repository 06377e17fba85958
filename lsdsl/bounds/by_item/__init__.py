"""Items that are tied together by capacity alone: each is solved by dynamic programming, under prices."""
