"""Rewrite rules. Each returns `Derived` or `Declined`; exceptions are left for bad input and for bugs."""
