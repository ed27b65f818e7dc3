"""One module a language. Each has ``write(routine)``, which gives stand-alone source text."""

LANGUAGES = {"python": ".py", "c": ".c", "fortran": ".f90", "r": ".r", "javascript": ".js", "excel": ".xlsx"}
"""Each language, and the suffix of its files."""
