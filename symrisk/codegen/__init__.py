"""From an expression to one real-valued kernel, and from that to source text or to a fast function."""
