"""Plans that a user can edit: the value, its edits, and its JSON file."""
