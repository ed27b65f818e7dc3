"""The helpers that kernels call. Exports copy those that they need.

``portable`` holds each helper once, in a small part of Python that is translated to every language. The other files
hold versions that suit one language better: ``arrays.py`` for NumPy, and files in C and R.
"""
