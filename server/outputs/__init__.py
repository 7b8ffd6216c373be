"""What a performance drives: cues, page turns, OSC, MIDI and the log."""
