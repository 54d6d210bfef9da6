"""Patches as they run: graphs of transforms, after Open Sound World (Chaudhary 2001)."""
