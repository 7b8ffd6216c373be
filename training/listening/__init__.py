"""Makes the weights of the listening network from random music."""
