"""A statement as a textbook prints it: short, with names for its roots. It has no part in computing a value."""
