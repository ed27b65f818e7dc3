"""The decorator that makes a method a quantity: arguments of any type in, a Formula or an array out."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

import sympy as sp

from symrisk.content.calling import called
from symrisk.content.content import ANY_VALUE, Content
from symrisk.content.origin import Origin
from symrisk.content.roles import REAL, VARIABLES, Intake, Role, is_array
from symrisk.errors import ArgumentError
from symrisk.formula.derivation import assuming
from symrisk.formula.formula import Formula
from symrisk.formula.spec import Spec, bound_arguments, call_text, replaced_in, signature_of
from symrisk.numeric.deadline import time_limit_for
from symrisk.symbolic.caches import cached
from symrisk.symbolic.evaluation.entry import evaluating
from symrisk.symbolic.evaluation.tree import symbols_of
from symrisk.symbolic.text.printing import as_argument

Method = TypeVar("Method", bound=Callable[..., Any])


def quantity(symbol: str, result: Role = REAL, /, **roles: Role) -> Callable[[Method], Method]:
    """Wrap a method of a Spec that returns a Formula, or a tuple of them. ``symbol`` is its letter in print.

    ``result`` is the role of the value, such as a probability. An exact result is held to its bounds at every call.

    Each argument that has a role reaches the method as a checked, exact expression, and ``self`` reaches it in working
    symbols, which assume what their roles imply. An argument named u, t, s, x, y or z reaches it as that variable, and
    its value is put in afterwards, so one derivation serves every value. An array reaches it as a symbol.
    """

    def decorate(method: Method) -> Method:
        @functools.wraps(method)
        def wrapper(*args: Any, **keywords: Any) -> Any:
            call = bound_arguments(method, method.__name__, args, keywords)
            call.apply_defaults()
            (_, spec), *given = call.arguments.items()
            with evaluating():
                return _answer(method, symbol, result, roles, spec, dict(given))

        return cast(Method, wrapper)

    return decorate


def _answer(
    method: Callable[..., Any], symbol: str, result: Role, roles: dict[str, Role], spec: Spec, given: dict[str, Any]
) -> Any:
    intake = Intake()
    intake.absorb(spec._intake)
    arrays, arguments = {}, dict[str, Any]()
    for name, value in given.items():
        if name in roles and is_array(value):
            stand_in = name if name in VARIABLES or name not in intake.symbols else f"{name}_values"
            arrays[stand_in], value = value, sp.Symbol(stand_in)
        if name in roles and (value is not None or (name in VARIABLES and not roles[name].optional)):
            value = intake.take(name, VARIABLES[name] if value is None else value, roles[name])
        elif name in roles and signature_of(method).parameters[name].default is not None:
            raise ArgumentError(f"{name} must be a number or a SymPy expression, not None.")
        elif isinstance(value, Spec):
            intake.absorb(value._intake)
        elif not isinstance(value, str | bool | int | float | None):
            raise ArgumentError(f"{name} cannot be a {type(value).__name__}.")
        arguments[name] = value
    spelled = {name: value for name, value in arguments.items() if value != VARIABLES.get(name, ...)}
    source = call_text(f"{spec!r}.{method.__name__}", spelled, signature_of(method).parameters)
    origin = Origin(spec, method.__name__, spelled)
    numeric = [name for name, value in arguments.items() if name in roles and value is not None]
    points = [as_argument(arguments[name]) for name in numeric if name in VARIABLES]
    working = intake.working_symbols()
    arguments = {name: replaced_in(value, working) for name, value in arguments.items()}
    defaults = signature_of(method).parameters
    further = tuple(
        (name, arguments[name])
        for name in numeric
        if name not in VARIABLES and (name == "order" or arguments[name] != defaults[name].default)
    )
    requirements = tuple(intake.working_requirements(working))
    # A variable can be put in afterwards unless another argument is an expression in it.
    others = (arguments[name] for name in numeric if name not in VARIABLES and not roles[name].variables)
    used = {symbol.name for value in others for symbol in symbols_of(value)}
    used |= {name for name in numeric if arguments[name] is sp.oo}  # A limit has a derivation of its own.
    later = {VARIABLES[name]: arguments[name] for name in numeric if name in VARIABLES and name not in used}
    arguments |= {variable.name: variable for variable in later}
    with time_limit_for(1):  # A derivation evaluates too, when it decides a condition.
        derived = _derived(
            method, spec._replaced(working), tuple(arguments.items()), tuple(item.relation for item in requirements)
        )

    def finish(formula: Formula) -> Any:
        content: Content = formula._content.at_values({k: v for k, v in later.items() if k != v})
        allowed = result.range if content.kind == "exact" else ANY_VALUE
        content = replace(content, name=symbol, points=tuple(points), given=further, source=source, origin=origin)
        content = replace(content, range=allowed).requiring(requirements).known_as(intake.symbols)
        return called(content, arrays, decimal=True) if arrays else Formula._of(content)

    return tuple(map(finish, derived)) if isinstance(derived, tuple) else finish(derived)


@cached(256)
def _derived(
    method: Callable[..., Any], spec: Spec, arguments: tuple[tuple[str, Any], ...], relations: tuple[sp.Basic, ...]
) -> Any:
    with assuming(relations):
        return method(spec, **dict(arguments))
