"""What all the theory shares: the form of a question, penalties and the literature."""
