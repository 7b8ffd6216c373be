"""Sound becomes frames: the filterbank, its onset features, and activations for each pitch."""
