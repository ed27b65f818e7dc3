"""Procedures of statements, which is what a language prints, and how a kernel becomes one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from symrisk.codegen.terms import NOUNS, SLOW, Function, Term, in_order, integer, term, use_counts, variable

TESTS = frozenset({"lt", "le", "eq", "ne", "and", "or", "not", "isnan"})
_UNNAMED = TESTS | {"array", "neg"}
_GUARDS = ("checked", "probability")
"""Operations that pass a value on, or give NaN. They are spelled out here, so that no language needs them."""
_LONGEST = 12
"""The operands and operations in an expression beyond which it gets a name."""


@dataclass(frozen=True)
class Assign:
    target: Term
    value: Term
    inputs: frozenset[str] = frozenset()
    """The arguments of the procedure that the value depends on."""


@dataclass(frozen=True)
class Branch:
    test: Term
    then: Sequence[Statement]
    otherwise: Sequence[Statement] = ()


@dataclass(frozen=True)
class Loop:
    counter: Term
    start: Term
    stop: Term
    body: Sequence[Statement]


@dataclass(frozen=True)
class Return:
    value: Term


@dataclass(frozen=True)
class Note:
    text: str


class Break:
    pass


Statement = Assign | Branch | Loop | Return | Note | Break


@dataclass(frozen=True)
class Procedure:
    name: str
    parameters: dict[Term, str]
    """The kind of each: ``float``, ``int``, ``Vector``, ``Equation`` or ``Plane``."""
    body: Sequence[Statement]
    about: Sequence[str] = ()
    gives_array: bool = False

    def statements(self) -> Iterator[Statement]:
        return flattened(self.body)

    def terms(self) -> list[Term]:
        return in_order(part for item in self.statements() for part in vars(item).values() if isinstance(part, Term))


def flattened(body: Sequence[Statement]) -> Iterator[Statement]:
    for item in body:
        yield item
        if isinstance(item, Branch):
            yield from flattened([*item.then, *item.otherwise])
        elif isinstance(item, Loop):
            yield from flattened(item.body)


def procedure_of(
    function: Function, name: str, about: Sequence[str] = (), *, returns_early: bool, split: str | None = None
) -> Procedure:
    """Without early returns the statements are straight, and suit arrays.

    With ``split``, what does not depend on that input is named too, so that a loop can leave it outside.
    """
    inputs, schedule = [variable(name) for name in function.inputs], _Schedule(function.result, split)
    parameters, body = dict.fromkeys(inputs, "float"), list[Statement]()
    if function.packed:
        given = variable("#given")
        parameters = {**dict.fromkeys(inputs[: function.packed], "float"), given: "Vector"}
        body += [
            Assign(part, term("item", given, integer(place))) for place, part in enumerate(inputs[function.packed :])
        ]
    body += schedule.cases(function.result, {}) if returns_early else schedule.straight(function.result)
    return Procedure(name, parameters, body, about)


class _Schedule:
    """Chooses the local variables: what is used twice, is long or is slow. ``names`` holds those in scope."""

    def __init__(self, result: Term, split: str | None) -> None:
        parts = in_order([result])
        self._uses, self._serial = use_counts([result]), count()
        self._outside = {arg for part in parts if split in part.inputs for arg in part.args if split not in arg.inputs}
        self._exponents = {part.args[0] for part in parts if part.op == "exp"}
        self._bounds: set[Term] = set()

    def cases(self, result: Term, names: dict[Term, Term]) -> list[Statement]:
        body: list[Statement] = []
        while result.op == "where" and result not in names:
            test, then, result = result.args
            if result.constant != result.constant:  # NaN: the test is a requirement.
                test, then, result = term("not", test), result, then
            body.append(Branch(self._written(test, names, body), self.cases(then, dict(names))))
        return self._returned(result, names, body)

    def straight(self, result: Term) -> list[Statement]:
        names, body, chain = dict[Term, Term](), list[Statement](), [result]
        while chain[-1].op == "where":
            chain.append(max(chain[-1].args[1:], key=lambda branch: len(in_order([branch]))))
        for part in [*(p for p in in_order([result])[:-1] if p.op in _GUARDS), *chain[:0:-1]]:
            self._named(part, "result", names, body)
        return self._returned(result, names, body)

    def _returned(self, result: Term, names: dict[Term, Term], body: list[Statement]) -> list[Statement]:
        value = names.get(result) or self._whole(result, names, body)
        return [*body, Return(value)]

    def _whole(self, result: Term, names: dict[Term, Term], body: list[Statement]) -> Term:
        """From the leaves up, so that a long chain of operations needs no deep recursion."""
        for part in in_order([result])[:-1] if result.op not in _GUARDS else ():
            self._written(part, names, body)
        return self._expression(result, names, body)

    def _expression(self, part: Term, names: dict[Term, Term], body: list[Statement]) -> Term:
        """The term itself spelled out, with its operands written or named."""
        if part.op == "probability":
            value = self._named(part.args[0], "value", names, body)
            clipped = term("where", term("lt", 1, value), 1, term("where", term("lt", value, 0), 0, value))
            return term("where", term("le", abs(value - 0.5), part.args[1] + 0.5), clipped, float("nan"))
        if part.op != "checked":
            return Term(part.op, tuple(self._written(arg, names, body) for arg in part.args), part.detail)
        value = self._named(part.args[0], "value", names, body)
        body.append(Note("Bound the error, so as to give NaN rather than a wrong number."))
        self._bounds |= set(in_order([part.args[1]])) - set(in_order([part.args[0]]))
        error = self._named(part.args[1], "error", names, body)
        return term("where", term("lt", error, abs(value) * part.args[2] + 1e-305), value, float("nan"))

    def _written(self, result: Term, names: dict[Term, Term], body: list[Statement]) -> Term:
        if not result.args or result in names:
            return names.get(result, result)
        found = self._expression(result, names, body)
        shared = self._uses[result] > 1 or result in self._outside or result.op in SLOW - {"call"}
        trivial = result.op in ("abs", "item") and not any(arg.args for arg in found.args)
        if result.op in _UNNAMED or trivial or not (shared or _length(found) > _LONGEST):
            return found
        noun = "exponent" if result in self._exponents else NOUNS.get(result.op, "part")
        return self._assigned(result, found, "bound" if result in self._bounds else noun, names, body)

    def _named(self, part: Term, noun: str, names: dict[Term, Term], body: list[Statement]) -> Term:
        if not part.args or part in names:
            return names.get(part, part)
        return self._assigned(part, self._whole(part, names, body), noun, names, body)

    def _assigned(self, part: Term, value: Term, noun: str, names: dict[Term, Term], body: list[Statement]) -> Term:
        names[part] = variable(f"#{noun}:local {next(self._serial)}")
        body.append(Assign(names[part], value, part.inputs))
        return names[part]


def _length(part: Term) -> int:
    return 1 + sum(map(_length, part.args))
