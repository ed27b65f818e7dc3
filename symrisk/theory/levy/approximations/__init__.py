"""Bounds, asymptotes and approximations of the ruin probability of a Levy surplus."""
