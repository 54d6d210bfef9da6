"""Held notes, played from a few shared tables."""
