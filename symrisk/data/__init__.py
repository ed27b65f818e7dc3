"""Reading and fitting claims."""
