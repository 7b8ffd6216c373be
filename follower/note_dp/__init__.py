"""The causal note-level dynamic programme. `step` runs its parts in order, once a frame."""
