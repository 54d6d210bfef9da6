"""Lengths of time, as a user is shown them."""

from __future__ import annotations


def clock_time(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))
