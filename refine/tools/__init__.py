"""What else can be asked of recordings: evaluate, identify and sync."""
