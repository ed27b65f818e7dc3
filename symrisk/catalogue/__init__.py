"""The text language, and files of claimed formulas."""
