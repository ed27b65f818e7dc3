"""The one-step equation of a random walk."""
