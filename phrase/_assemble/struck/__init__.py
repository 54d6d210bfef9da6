"""Struck and plucked notes."""
