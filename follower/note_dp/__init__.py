"""The note DP of Peter, Hu and Widmer, made causal. docs/how-it-works.md gives the model; step.py runs one frame."""
