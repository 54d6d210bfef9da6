"""What players of each instrument do, as statistics fitted to recordings. No note is kept."""
