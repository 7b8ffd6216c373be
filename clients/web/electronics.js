// Cues and accompaniment.
