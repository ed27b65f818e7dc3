"""A surplus with interest, investment, a premium that depends on capital, or a moving level."""
