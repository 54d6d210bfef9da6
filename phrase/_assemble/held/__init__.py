"""Blown, bowed and sung notes."""
