"""Ruin theory of a Levy surplus without upward jumps."""
