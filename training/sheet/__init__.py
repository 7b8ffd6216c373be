"""Fits the network that finds symbols on a staff, on music that is drawn and spoiled here."""
