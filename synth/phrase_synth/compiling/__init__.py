"""Compile kernels when they are first needed, and keep them on disk."""
