"""Patches: read, check, load, render and play a graph of nodes."""
