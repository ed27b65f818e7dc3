"""The base of distributions and models: immutable, hashable, picklable, and printed as the call that builds them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import sympy as sp

from symrisk.content.conditions import open_requirements
from symrisk.content.roles import VARIABLES, Intake, Number, Role, by_name, in_order, is_array, named_values
from symrisk.errors import ArgumentError, ParameterError
from symrisk.memo import cached_property
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.exact import exact
from symrisk.symbolic.functions.unspecified import Given, argument_names
from symrisk.symbolic.substitution import replaced
from symrisk.symbolic.text.parser import plain_name
from symrisk.symbolic.text.printing import as_argument, latex_escaped, latex_of

_COMMA = r",\ "

S = TypeVar("S", bound="Spec")


@cache
def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    return inspect.signature(function)


def bound_arguments(
    function: Callable[..., Any], title: str, args: Sequence[Any], keywords: Mapping[str, Any]
) -> inspect.BoundArguments:
    """The arguments of a call of a method, ``self`` first; a mismatch is an error that shows the right call."""
    signature = signature_of(function)
    try:
        return signature.bind(*args, **keywords)
    except TypeError as error:
        names = list(signature.parameters)[1:]
        unknown = [name for name in keywords if name not in names]
        cause = f"there is no argument {unknown[0]!r}" if unknown else str(error)
        cause = "give the arguments by keyword" if "too many positional" in cause else cause
        raise ArgumentError(
            f"{title}: {cause}. It takes {', '.join(f'{name}=' for name in names) or 'no arguments'}."
        ) from None


class _Freezing(type):
    def __call__(cls, *args: Any, **keywords: Any) -> Any:
        self: Any = object.__new__(cls)  # type: ignore[arg-type]
        bound_arguments(type(self).__init__, cls.__name__, (self, *args), keywords)
        self.__dict__.update(_arguments={}, _intake=Intake())
        with evaluating():
            self.__init__(*args, **keywords)
        self.__dict__["_frozen"] = True
        return self

    @property
    def __signature__(cls) -> inspect.Signature:
        signature = signature_of(cls.__init__)  # type: ignore[misc]
        return signature.replace(parameters=list(signature.parameters.values())[1:])


class Spec(metaclass=_Freezing):
    """A constructor passes each argument through one of the ``_take`` methods, which check and record it.

    An object that a method of another builds sets ``_method`` and names its first argument ``base``.
    """

    _method: ClassVar[str | None] = None
    _arguments: dict[str, Any]
    _intake: Intake

    def _take(self, name: str, value: Number, role: Role) -> sp.Expr:
        self._arguments[name] = self._read(name, value, role)
        return self._arguments[name]

    def _take_list(self, name: str, values: Sequence[Number], role: Role) -> tuple[sp.Expr, ...]:
        self._arguments[name] = self._read_list(name, values, role)
        return self._arguments[name]

    def _take_part(self, name: str, part: Any, kind: type[S]) -> S:
        self._arguments[name] = self._read_part(name, part, kind)
        return self._arguments[name]

    def _take_one_of(self, **options: tuple[Number | None, Role]) -> tuple[str, sp.Expr]:
        """The name and the value of the one option that was given."""
        given = [name for name, (value, _) in options.items() if value is not None]
        if len(given) != 1:
            got = f"not {' and '.join(given)} together" if given else "but none was given"
            raise ArgumentError(f"{type(self).__name__} needs exactly one of {' and '.join(options)}, {got}.")
        return given[0], self._take(given[0], *options[given[0]])

    def _read(self, name: str, value: Number, role: Role) -> sp.Expr:
        expr = self._intake.take(name, value, role)
        for symbol in symbols_of(expr):
            if symbol.name in VARIABLES and symbol.name not in role.variables:
                allowed = (
                    f"It is an expression in {', '.join(role.variables)}." if role.variables else "Choose another name."
                )
                raise ParameterError(
                    f"{name} may not hold {symbol.name}: u, t, s, x, y and z are the variables of formulas. {allowed}"
                )
        return expr

    def _read_list(self, name: str, values: Any, role: Role) -> tuple[sp.Expr, ...]:
        if not (is_array(values) or isinstance(values, sp.Tuple)) or not len(values):
            raise ArgumentError(f"{name} must be a list of at least one number.")
        entries = values.to_numpy() if hasattr(values, "to_numpy") else values
        return tuple(self._read(f"{name}[{place}]", value, role) for place, value in enumerate(entries))

    def _read_part(self, name: str, part: Any, kind: type[S]) -> S:
        if not isinstance(part, kind):
            got = f"the class {part.__name__} itself" if isinstance(part, type) else f"a {type(part).__name__}"
            raise ArgumentError(f"{name} must be a {kind.__name__}, not {got}.")
        self._intake.absorb(part._intake)
        return part

    def _require(self, left: Any, sign: str, right: Any, message: str) -> None:
        self._intake.require(sp.Rel(left, right, sign, evaluate=False), message)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that stand for parameters, sorted by name."""
        return tuple(self._intake.symbols[name] for name in in_order(self._intake.symbols) if name not in VARIABLES)

    def subs(self, values: Mapping[Any, Number] | None = None, /, **keywords: Number) -> Self:
        """The same object with values for some of its parameters, which are checked again.

        A general law takes a distribution, and an undefined function an expression in its arguments.
        """
        known = [plain_name(symbol.name) for symbol in self.parameters]
        given = {
            name: self._value_for(name, value)
            for name, value in named_values(values, keywords, known, type(self).__name__).items()
        }
        result = self._replaced(given)
        open_requirements(
            item.substituted(by_name(symbols_of(item.relation), given)) for item in self._intake.requirements
        )
        return result

    @property
    def _unspecified(self) -> dict[str, Any]:
        return self._intake.unspecified

    def _value_for(self, name: str, value: Any) -> sp.Expr:
        if name not in self._unspecified:
            return exact(value, name)
        general = self._unspecified[name]
        return general._given(value) if isinstance(general, Spec) else given_function(name, value)  # type: ignore[attr-defined]

    def _replaced(self, values: Mapping[str, sp.Expr]) -> Self:
        if self._intake.symbols.keys().isdisjoint(values):
            return self
        return type(self)(**{name: replaced_in(value, values) for name, value in self._arguments.items()})

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        arguments = (
            (name, value.tobytes() if isinstance(value, np.ndarray) else value)
            for name, value in self._arguments.items()
        )
        return (type(self), *arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spec) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __setattr__(self, name: str, value: Any) -> None:
        if "_frozen" in self.__dict__:
            raise AttributeError(f"{type(self).__name__} is immutable. Build another, or use .subs().")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), self._arguments)

    def _latex(self) -> str:
        given = {
            name: self._arguments[name]
            for name in signature_of(type(self).__init__).parameters
            if name in self._arguments
        }
        head = given.pop("base")._latex() + "." if self._method else ""
        defaults = signature_of(type(self).__init__).parameters
        shown = (
            rf"\text{{{latex_escaped(k)}}} = {_argument_latex(v)}"
            for k, v in given.items()
            if str(v) != str(defaults[k].default)
        )
        return rf"{head}\text{{{latex_escaped(self._method or type(self).__name__)}}}\left({_COMMA.join(shown)}\right)"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self._latex()}$"

    def __repr__(self) -> str:
        parameters = signature_of(type(self).__init__).parameters
        given = {name: self._arguments[name] for name in parameters if name in self._arguments}
        head = f"{given.pop('base')!r}.{self._method}" if self._method else type(self).__name__
        return call_text(head, given, parameters)


def _rebuilt(kind: type[Spec], arguments: dict[str, Any]) -> Spec:
    return kind(**arguments)


def given_function(name: str, value: Any) -> Given:
    """What takes the place of an undefined function: an expression in the arguments with which that was written."""
    expr = Intake().take(name, value, Role(variables="sxyz", undefined=True))

    def resolve(part: str, *arguments: sp.Expr) -> sp.Expr:
        names = argument_names(part) or []
        if stray := sorted({symbol.name for symbol in symbols_of(expr)} & set(VARIABLES) - set(names)):
            raise ParameterError(f"{name} is a function of {', '.join(names)}, so it may not hold {stray[0]}.")
        return replaced(expr, {VARIABLES[variable]: at for variable, at in zip(names, arguments, strict=True)})

    return Given(resolve, expr)


def replaced_in(value: Any, values: Mapping[str, sp.Expr]) -> Any:
    """An argument of any kind, with values for the symbols of these names."""
    if isinstance(value, Spec):
        return value._replaced(values)
    if isinstance(value, tuple):
        return tuple(replaced_in(part, values) for part in value)
    return replaced(value, by_name(symbols_of(value), values)) if isinstance(value, sp.Basic) else value


def call_text(head: str, arguments: Mapping[str, Any], parameters: Mapping[str, inspect.Parameter]) -> str:
    """The call as it would be typed, without the arguments that are at their defaults."""
    shown = {name: _argument_text(value) for name, value in arguments.items()}
    defaults = {name: str(parameters[name].default) for name in arguments}
    given = (f"{name}={text}" for name, text in shown.items() if text.strip('"') != defaults[name])
    return f"{head}({', '.join(given)})"


def _argument_latex(value: Any) -> str:
    if isinstance(value, Spec):
        return value._latex()
    if isinstance(value, tuple):
        return rf"\left[{_COMMA.join(map(_argument_latex, value))}\right]"
    if isinstance(value, sp.Basic) and not (value.is_Rational and "." in as_argument(value)):
        return latex_of(value)
    return rf"\text{{{latex_escaped(_argument_text(value))}}}"


def _argument_text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return str(value.tolist()) if len(value) <= 64 else f"<{len(value):,} values>"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_argument_text, value))}]"
    if isinstance(value, str):
        return f'"{value}"' if value.isidentifier() else repr(value)
    return as_argument(value) if isinstance(value, sp.Basic) else repr(value)
