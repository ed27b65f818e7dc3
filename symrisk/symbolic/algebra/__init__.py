"""Algebra and calculus that always end."""
