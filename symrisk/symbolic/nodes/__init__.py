"""Expression nodes for what has no closed form. Each evaluates, differentiates and prints."""
