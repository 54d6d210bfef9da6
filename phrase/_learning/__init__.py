"""Fit the pianists' rules, the period styles and the pace. It needs the `fitting` extra."""
