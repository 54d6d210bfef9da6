"""A user's changes to phrase breaks, units, tempo and dynamics, and how they are played."""
