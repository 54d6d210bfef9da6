"""The four ways to sound a voice."""
