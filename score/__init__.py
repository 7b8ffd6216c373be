"""Score files become notes, events, bars and the graph of repeats."""

from .model import Bar, Event, Exit, Note, Part, Score, Tempo
from .readers import read_score

__all__ = ["Bar", "Event", "Exit", "Note", "Part", "Score", "Tempo", "read_score"]
