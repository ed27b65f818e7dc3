"""Expression nodes, their evaluation, rewrite rules and the formula parser. Nothing here knows of insurance."""
