"""What an instrument sounds like: its harmonics and noise, at any pitch and dynamic."""
