"""A performance in other programs' formats."""
