"""The law of a sum of independent amounts, with relative accuracy in both tails."""
