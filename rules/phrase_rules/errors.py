"""The error that this package raises."""


class StyleError(Exception):
    """A style or a quantity cannot be used. The message is one line, fit to show a user."""
