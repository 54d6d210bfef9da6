"""A short demonstration of a user's instrument, and advice on what to record next."""
