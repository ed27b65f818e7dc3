"""A theorem made a formula, by putting in a law, an exponent or a penalty for what it leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symrisk.content.content import Content
from symrisk.content.origin import Origin
from symrisk.content.roles import Intake, Role
from symrisk.distributions.general import given_law
from symrisk.errors import ArgumentError
from symrisk.formula.formula import Formula
from symrisk.formula.spec import Spec, given_function, replaced_in
from symrisk.models.levy_families import LevyRisk
from symrisk.symbolic.functions.unspecified import Given, argument_names
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.rewriting import rebuilt
from symrisk.symbolic.rules.inversion import invert
from symrisk.symbolic.rules.outcome import Declined, Derived, Step
from symrisk.symbolic.rules.problem import Crossing, Inversion
from symrisk.symbolic.rules.solving import solve
from symrisk.symbolic.rules.tails import closed_tail
from symrisk.symbolic.substitution import substitute
from symrisk.symbolic.text.printing import as_argument
from symrisk.theory.levy import lundberg_roots, potential_density, scale_functions


def specialised(content: Content, values: Mapping[str, Any]) -> Formula:
    """The quantity is asked again of the special model, which finds its closed forms and its stablest routes.

    A formula that was loaded or made by arithmetic has no model. There the values go into the statement itself.
    """
    if content.origin is not None and (found := _asked_again(content.origin, content, values)) is not None:
        return found
    return Formula._of(put_in(content, values))


def _asked_again(origin: Origin, content: Content, values: Mapping[str, Any]) -> Formula | None:
    given = {name: _given(content, name, value) for name, value in values.items()}
    owner = origin.owner.subs({name: value for name, value in values.items() if name in origin.owner._unspecified})
    arguments = {name: replaced_in(value, given) for name, value in origin.arguments.items()}
    formula = getattr(owner, origin.quantity)(**arguments)
    if not isinstance(formula, Formula):
        return None
    for changes in origin.changes:
        own = {
            name: content.in_own_symbols(value) for name, value in changes.items() if name in formula._content.symbols
        }
        formula = formula.subs(own) if own else formula
    return Formula._of(replace(formula._content, renamed=content.renamed))


def put_in(content: Content, values: Mapping[str, Any]) -> Content:
    intake = Intake(symbols={name: symbol for name, symbol in content.own_symbols.items() if name not in values})
    taken = {name: _taken(intake, content, name, value) for name, value in values.items()}
    working = intake.working_symbols() | {name: v for name, v in content.symbols.items() if name not in values}
    changes = {
        content.symbols[name]: _given(content, name, replaced_in(value, working)) for name, value in taken.items()
    }
    result = content.substituted(changes).requiring(intake.working_requirements(working)).known_as(intake.symbols)
    if result.whole.has(Given):
        raise ArgumentError(f"{', '.join(values)} is also a parameter of this formula. Give the law another name.")
    result = replace(result, main=_closed(result.main, result.conditions), origin=None, operands=())
    call = ", ".join(f"{k}={repr(v) if isinstance(v, Spec) else as_argument(v)}" for k, v in taken.items())
    source = f"{content.source}.subs({call})" if content.source else ""
    return replace(result, steps=(*content.steps, Step(f"Put in {call}", result.main)), source=source)


def _taken(intake: Intake, content: Content, name: str, value: Any) -> Any:
    if isinstance(value, Spec):
        intake.absorb(value._intake)
        return value
    return intake.take(name, value, Role(variables="sxyz"))


def _given(content: Content, name: str, value: Any) -> Given:
    kind = content.unspecified[name]
    if kind == "law":
        return given_law(name, value)
    function = given_function(name, value)
    if kind != "exponent":
        return function
    process = LevyRisk(laplace_exponent=function.value)._process

    def resolve(part: str, *arguments: sp.Expr) -> sp.Expr:
        if argument_names(part) is not None:
            return function.resolve(part, *arguments)
        if part == "Phi":
            return lundberg_roots.lundberg_root(process, *arguments)._content.whole
        if part in ("W", "Z"):
            derive = scale_functions.scale_function if part == "W" else potential_density.scale_function_z
            at = sp.Dummy("x", real=True)
            return substitute(derive(process, at, arguments[1])._content.whole, {at: arguments[0]})
        return {"decay": process.tail.decay_rate or sp.S.Zero, "scale": process.scale}.get(part, process.volatility)

    return Given(resolve, function.value)


def _closed(plan: sp.Basic, assumed: tuple[sp.Basic, ...]) -> sp.Basic:
    """With the roots, the inverses and the integrals that the rules can now close."""
    plan = rebuilt(plan, [_closed(arg, assumed) for arg in plan.args])
    found: Derived | Declined | None = None
    if isinstance(plan, Root):
        found = solve(Crossing(plan.body, plan.variable, plan.low, plan.high, plan.scale, assumed))
    elif isinstance(plan, InverseLaplace) and plan.at.is_Symbol and not plan.body.has(Root, sp.S.Half, sp.LambertW):
        found = invert(Inversion(plan.body, plan.variable, plan.at, assumed))
    elif isinstance(plan, DefiniteIntegral) and plan.high is sp.oo and (plan.low.is_Symbol or plan.low == 0):
        found = closed_tail(plan.body, plan.variable, plan.low, sp.S.Zero)
    return found.expr if isinstance(found, Derived) and not found.conditions else plan
