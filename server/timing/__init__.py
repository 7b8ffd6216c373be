"""When the players will get to what lies ahead, and the beats and notes that are timed by that."""
