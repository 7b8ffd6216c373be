"""Leggio beside other tools, each of which runs from a script here in a Python environment of its own."""
