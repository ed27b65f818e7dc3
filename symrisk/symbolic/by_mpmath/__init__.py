"""Evaluation by mpmath alone: a second opinion on a value, and the fallback of our own inversion."""
