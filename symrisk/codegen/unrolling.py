"""A kernel without helpers, for a language that has no loops: each helper is run on terms in place of numbers."""

from __future__ import annotations

import operator
from collections.abc import Container, Mapping, Sequence

from symrisk.codegen.program import Assign, Branch, Break, Loop, Procedure, Return, Statement
from symrisk.codegen.terms import ARRAYS, Term, in_order, number, term, variable
from symrisk.errors import NotCoveredError

_TESTS = {"lt": operator.lt, "le": operator.le, "eq": operator.eq, "ne": operator.ne}
_ARITHMETIC = {"add": operator.add, "mul": operator.mul}
_NEEDS = {"crossing": "a root", **dict.fromkeys(ARRAYS, "roots"), "weighted_sum": "a table of data"}
_Values = dict[Term, Term]


class Unroller:
    def __init__(self, helpers: Mapping[str, Procedure], native: Container[str]) -> None:
        self._helpers, self._native = helpers, native

    def value(self, result: Term, values: Mapping[Term, Term]) -> Term:
        done = dict(values)
        for part in in_order([result]):
            if part not in done:
                done[part] = self._applied(part.op, [done[arg] for arg in part.args]) if part.args else part
        return done[result]

    def _applied(self, op: str, args: list[Term]) -> Term:
        if op in _TESTS and all(arg.op == "number" for arg in args):
            return number(_TESTS[op](*(arg.detail for arg in args)))
        if op in ("and", "or") and (fixed := next((arg for arg in args if arg.op == "number"), None)):
            return fixed if bool(fixed.detail) == (op == "or") else args[args[0] is fixed]
        if op in _ARITHMETIC or op == "int":
            return args[0] if op == "int" else _ARITHMETIC[op](*args)
        if op == "call":
            given = args[0].detail.unpacked(args[1:], lambda array: array.args)
            return self.value(args[0].detail.result, {variable(name): value for name, value in given.items()})
        if op in self._native or op not in self._helpers:
            return term(op, *args)
        helper = self._helpers[op]
        if set(helper.parameters.values()) != {"float"} or any(isinstance(i, Break) for i in helper.statements()):
            raise NotCoveredError(f"It needs {_NEEDS.get(op, 'a special function')}, which takes a loop to compute.")
        found = self._run(helper.body, dict(zip(helper.parameters, args, strict=True)))
        assert isinstance(found, Term)
        return found

    def _run(self, body: Sequence[Statement], values: _Values) -> Term | _Values:
        """What the statements return, or else the values after them."""
        for place, item in enumerate(body):
            if isinstance(item, Return):
                return self.value(item.value, values)
            if isinstance(item, Assign):
                values = {**values, item.target: self.value(item.value, values)}
            elif isinstance(item, Loop):
                for k in range(*(int(self.value(end, values).detail) for end in (item.start, item.stop))):
                    after = self._run(item.body, {**values, item.counter: number(k)})
                    assert isinstance(after, dict)
                    values = after
            elif isinstance(item, Branch):
                test = self.value(item.test, values)
                yes, no = self._run(item.then, values), self._run(item.otherwise, values)
                if isinstance(yes, dict) and isinstance(no, dict):
                    values = {name: term("where", test, yes[name], no[name]) for name in yes.keys() & no.keys()}
                    continue
                ends = [side if isinstance(side, Term) else self._run(body[place + 1 :], side) for side in (yes, no)]
                return term("where", test, *(end for end in ends if isinstance(end, Term)))
        return values
