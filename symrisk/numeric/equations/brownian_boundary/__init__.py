"""The crossing of a boundary by Brownian motion."""
