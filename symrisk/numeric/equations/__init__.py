"""Solvers of integral, differential and difference equations."""
