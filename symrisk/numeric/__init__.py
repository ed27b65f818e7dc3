"""Numerical methods that check their own error. They know nothing of SymPy or of insurance."""
