"""The second stage: running the statements gives a draft of each block."""
