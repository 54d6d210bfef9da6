"""Sounds that need not be notes: sinusoidal tracks, resonances, and their SDIF files."""
