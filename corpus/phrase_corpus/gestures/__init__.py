"""Gestures: what players did in real phrases, apart from what their instruments sounded like."""
