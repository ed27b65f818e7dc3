"""Monte Carlo estimates. They share no formula with theory, and so check it independently."""
