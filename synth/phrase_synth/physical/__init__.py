"""Strings and membranes by finite differences, after Pluta (2019)."""
