"""From assembled voices to finished audio, in a file or a notebook."""
