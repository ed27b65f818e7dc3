"""Whole statements about a model: their notation, their parts, their values and the verdict on them."""
