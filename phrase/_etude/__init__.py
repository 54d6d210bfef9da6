"""Compose and engrave the study that a corpus would gain most from."""
