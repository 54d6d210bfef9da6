"""Recordings to units: analysis, the store and the built-in corpus. Private: use `phrase`."""
