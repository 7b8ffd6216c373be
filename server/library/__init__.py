"""A library: a plain folder of scores, and finding the one that is being played."""
