"""The constructors that users call. They check parameters and hold a process; theory does the rest."""
