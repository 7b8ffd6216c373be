"""A running performance: its sources, cues and page turns, and the WebSocket, OSC and MIDI that report it.

The modules here import no folder below them. Those come in the order outputs, takes, web, run.
"""
