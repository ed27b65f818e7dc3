"""A surplus that pays tax."""
