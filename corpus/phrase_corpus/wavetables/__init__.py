"""Fit harmonic spectra with a few tables from a shared bank, after Mohr (2002)."""
