"""One module a language. Each has ``write(routine)``, which gives stand-alone source text."""

LANGUAGES = ("c", "python")
