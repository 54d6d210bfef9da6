"""What a player does: how a held note starts, wavers, joins the next and ends."""
