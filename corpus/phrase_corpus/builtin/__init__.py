"""The corpus that ships with phrase, and the recipe that makes it."""
