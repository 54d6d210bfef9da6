"""From the audio of a note to its models."""
