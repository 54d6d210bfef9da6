"""Prove a user's notes before they are played, and mend what can be mended."""
