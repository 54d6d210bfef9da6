"""Rendering many scores: what there is to do, what is done already, and doing the rest."""
