"""Which notes a recording holds: from a list, from a score, or from the sound alone."""
