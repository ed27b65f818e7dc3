"""Puts numbers into every step of a derivation, as a student with a calculator would."""

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

import symrisk as sr
from symrisk.content.step_labels import Label

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
S = 9
"""Right of every abscissa at the points that the tests use."""


class StepChecker:
    """``faults`` lists the steps that are false or use an undefined name, and ``checked`` counts the equalities."""

    def __init__(self, formula, point):
        self.point = {"s": S, "x": 0.7, "y": 0.4, "t": 1.3, "u": 1.1, **point}
        self.functions, self.constants, self.faults, self.checked = {}, {}, [], 0
        self.own = {symbol.name for symbol in formula.variables} | set(formula._content.symbols) | set("utsxyz")
        steps = list(formula.steps)
        self.own |= {symbol.name for step in steps for symbol, _ in step.values}
        for step in steps:
            self.point |= {symbol.name: self.value(value) for symbol, value in step.values}
        self._read(steps)
        self._check_transforms()
        at = {symbol.name: self.point[symbol.name] for symbol in formula.variables}
        if steps:
            self._compare(steps[-1], self.value(steps[-1].expression), formula(**at))

    def _read(self, steps):
        introduced, equations = set(), []
        for step in steps:
            label = Label.of(step.label)
            if not step.label or label.stem in self.own:
                self.faults.append(f"no left side of its own: {step.rule}")
            is_equation = not isinstance(step.expression, sp.Expr)
            visible = introduced | {label.stem} if is_equation else introduced
            for part in filter(
                None,
                (
                    step.expression != 0 and sp.Tuple(step.expression),
                    step.identity is not None and sp.Tuple(step.identity),
                ),
            ):
                used = {Label.of(f.name).stem for f in part.atoms(AppliedUndef)} | {v.name for v in part.free_symbols}
                if unknown := used - visible - self.own - set(label.arguments):
                    self.faults.append(f"{sorted(unknown)} undefined in: {step.rule}")
            introduced.add(label.stem)
            if is_equation:
                equations.append(step)
            else:
                self._define(step, label)
        for step in equations:
            for equation in (step.expression, step.identity):
                if equation is not None:
                    self._compare(step, *map(self.value, equation.args))

    def _define(self, step, label):
        name, value = label.stem + label.marks, self.spelled(step.expression)
        is_generic = all(argument.isidentifier() for argument in label.arguments) and not step.values
        extra = {
            argument: 0.6 for argument in label.arguments if argument.isidentifier() and argument not in self.point
        }
        self.point |= extra
        if step.identity is not None:
            self._compare(step, self.value(step.identity), self.value(value))
        if not label.arguments and name not in self.constants:
            self.constants[name] = value
        elif is_generic and name not in self.functions and label.arguments:
            self.functions[name] = (label.arguments, value)
        elif self._knows(name) or name in self.constants:
            arguments = [sp.Symbol(a) if a.isidentifier() else sr.parse(a) for a in label.arguments]
            left = sp.Function(name)(*arguments) if arguments else sp.Symbol(name)
            self._compare(step, self.value(left), self.value(value))

    def _knows(self, name):
        return name.rstrip("'") in self.functions

    def spelled(self, expr):
        """The expression with what each name stands for."""
        expr = expr.xreplace({v: self.constants[v.name] for v in expr.free_symbols if v.name in self.constants})
        return expr.replace(lambda part: isinstance(part, AppliedUndef), self._applied)

    def _applied(self, call):
        stem = call.name.rstrip("'")
        if stem not in self.functions:
            self.functions[stem] = (
                ("t",),
                sr.inverse_laplace(self._numeric(self.functions[f"{stem}hat"][1], "s"), abscissa=0).expr,
            )
        names, body = self.functions[stem]
        formula = sr.Formula(self._numeric(body, *names))
        present = {symbol.name for symbol in formula.variables}
        for _ in range(len(call.name) - len(stem)):
            formula = formula.diff(names[0]) if names[0] in present else sr.Formula(0)
        content = formula._content
        given = {content.symbols[n]: a for n, a in zip(names, call.args, strict=False) if n in content.symbols}
        return sr.symbolic.substitution.substitute(content.whole, given)

    def _numeric(self, expr, *but):
        symbols = [v for v in expr.free_symbols if v.name in self.point and v.name not in but]
        return sr.symbolic.substitution.substitute(expr, {v: sp.Rational(str(self.point[v.name])) for v in symbols})

    def value(self, expr):
        formula = sr.Formula(self._numeric(self.spelled(sp.S(expr))))
        return formula() if formula.form != "transform" else complex(formula.evalf(6))

    def _compare(self, step, first, second, tolerance=1e-5):
        self.checked += 1
        if not (first == second or abs(first - second) <= tolerance * max(abs(first), abs(second)) + 1e-12):
            self.faults.append(f"{first} is not {second} in: {step if isinstance(step, str) else step.rule}")

    def _check_transforms(self):
        """By Gauss's rule in the square root of the variable, on panels up to where exp(-S v) has died out."""
        edges = np.array([0, 0.25, 0.5, 0.75, 1, 1.3, 1.6, 2, 2.6])
        roots = (edges[:-1, None] + np.diff(edges)[:, None] * (NODES + 1) / 2).ravel()
        weights = (np.diff(edges)[:, None] * WEIGHTS / 2).ravel() * 2 * roots * np.exp(-S * roots**2)
        for name, (arguments, body) in list(self.functions.items()):
            if f"{name}hat" in self.functions:
                function = sr.Formula(self._numeric(body, arguments[0]))
                values = function(roots**2) if function.variables else float(function)
                transform = self.value(sp.Function(f"{name}hat")(S))
                self._compare(f"the transform of {name}", np.sum(weights * values), transform, 1e-4)
