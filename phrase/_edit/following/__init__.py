"""Find the parts, bars and notes of one version of a score in another, and move edits to them."""
