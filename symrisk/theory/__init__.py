"""One module a topic: a process in, a Formula out."""
