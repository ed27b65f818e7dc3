"""Expressions to and from text, LaTeX and JSON."""
