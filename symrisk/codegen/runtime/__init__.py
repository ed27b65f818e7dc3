"""The helpers that kernels call, as C files and as Python functions. Exports copy those that they need."""
