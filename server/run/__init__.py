"""A run of `follow` or `serve`: its options, its assembly, and the loop that joins sources to outputs."""
