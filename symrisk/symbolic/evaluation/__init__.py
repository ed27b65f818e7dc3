"""Evaluation of expressions: in doubles that track their error, and in Arb balls where those fall short."""
