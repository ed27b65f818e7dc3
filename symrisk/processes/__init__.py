"""The frozen mathematical descriptions that theory and simulation take."""
