"""Practice tracks: a mix for each singer or player, with a count-in and a click."""
