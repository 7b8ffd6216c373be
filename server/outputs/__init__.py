"""Where reports go: OSC, MIDI and the log. None of them can hold up another."""
