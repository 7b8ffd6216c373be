"""Each playing on disk: its sound, its messages and its alignment."""
