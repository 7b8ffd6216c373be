"""Where sound and key presses come from: files, microphones and MIDI ports."""
