"""Ruin theory with SymPy: derive closed forms, verify printed formulas, export fast functions.

The public names are listed in ``__init__.pyi``. Each is imported when it is first used.
"""

import lazy_loader

from symrisk import moved  # noqa: F401

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
