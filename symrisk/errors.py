"""The exceptions of the package. Each message names the condition, the values and the way out."""

from __future__ import annotations


class SymriskError(Exception):
    """The base of every error that symrisk raises on purpose."""


class ParameterError(SymriskError, ValueError):
    """An argument has a value that makes no sense, such as a negative rate."""


class ArgumentError(ParameterError, TypeError):
    """A call has missing, unknown or conflicting arguments, or one of the wrong type."""


class ConditionError(SymriskError, ValueError):
    """The quantity does not exist for this model, or a hypothesis of its theorem fails."""


class ParseError(SymriskError, ValueError):
    """Text or a stored file cannot be read."""


class LimitError(SymriskError, ValueError):
    """The request is past one of the stated limits on size."""


class NotCoveredError(SymriskError, NotImplementedError):
    """The question makes sense, but symrisk has no method for this combination."""


class PrecisionError(SymriskError, ArithmeticError):
    """No method reached the accuracy asked for. ``digits`` is the number that was reached."""

    def __init__(self, message: str, digits: int = 0) -> None:
        super().__init__(message)
        self.digits = digits


class FallbackWarning(UserWarning):
    """A slower method stood in for the usual one. The values are as accurate as ever."""
