"""Inspect and mend a corpus: coverage, checks, labels and removal."""
