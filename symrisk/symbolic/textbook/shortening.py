"""The shortest form of an expression that a given set of names allows."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symrisk.symbolic.algebra.ratio import Field, Ratio, size_of
from symrisk.symbolic.evaluation.tree import is_costly, symbols_of
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.base import Binding
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.stated import Integral, Sum
from symrisk.symbolic.rewriting import rebuilt
from symrisk.symbolic.textbook.elimination import Elimination, Eliminations
from symrisk.symbolic.textbook.identities import IDENTITIES
from symrisk.symbolic.textbook.length import NAMING, length_of, printed_parts, shortest
from symrisk.symbolic.textbook.signs import Signs
from symrisk.symbolic.textbook.writing import Factors, Writer

_LARGEST = 900
"""The size of the largest part that is put over a common denominator."""
_MOST_TERMS, _MOST_ATOMS = 300, 30
"""Of a ratio that is still worth rewriting."""
_FINALISTS = 3
"""The eliminations that are written out, and that the next family goes on from."""
_NEARLY = 1.3
"""How much longer than the best a form may be estimated, and still be written out."""
_MOST_WORK = 400_000
"""In terms of polynomials. It bounds the time as a clock would, but alike on every machine."""
_MOST_RATES = 4
"""In one exponent."""
_OPEN_NODES = (Root, RootSum, InverseLaplace, Integral, Sum)
"""Those whose arguments may be written in any way."""


@dataclass
class _Layer:
    """A rational function of some atoms, with what each elimination makes of it."""

    writer: Writer
    ratios: dict[Elimination, Ratio | None]
    allowed: dict[Elimination, bool] = field(default_factory=dict)
    estimates: dict[Elimination, int] = field(default_factory=dict)
    forms: dict[Elimination, sp.Expr] = field(default_factory=dict)


class Algebra:
    """What the searches for all sets of names share."""

    def __init__(self, eliminations: Eliminations, variables: frozenset[sp.Symbol], signs: Signs) -> None:
        self.eliminations, self.variables, self.signs = eliminations, variables, signs
        self._layers: dict[sp.Expr, _Layer | None] = {}
        self._letters: dict[sp.Expr, sp.Dummy] = {}
        self._factors: Factors = {}
        self._work = 0

    def letter(self, power: sp.Expr) -> sp.Expr:
        """A symbol for an exponential or a power. Algebra would write exp(-R*u) as 1/exp(R*u), and multiply through."""
        base, exponent = power.as_base_exp()
        times, rest = exponent.as_coeff_Mul(rational=True)
        times = abs(times) if times.is_Integer and abs(times) <= _MOST_RATES else sp.S.One
        rising = any(symbol.name.startswith(("Phi", "rho")) for symbol in symbols_of(rest))
        times *= -1 if exponent.as_coeff_Mul()[0].is_negative == rising and isinstance(power, sp.exp) else 1
        return self._letters.setdefault(base ** (exponent / times), sp.Dummy()) ** times

    def varies(self, atom: sp.Expr) -> bool:
        """Whether it is a variable or a function, as opposed to a parameter, a name or a radical."""
        if atom.is_Symbol or isinstance(atom, Unspecified) or (atom.is_Pow and atom.exp.is_Rational):
            return any(symbol.is_Dummy or symbol in self.variables for symbol in symbols_of(atom))
        return bool(atom.args)

    def layer(self, expr: sp.Expr, branches: list[tuple[sp.Dummy, sp.Basic]]) -> _Layer | None:
        if expr not in self._layers:
            algebra = Field([*self.eliminations.atoms, expr])
            ratio = algebra.read(expr) if len(algebra.atoms) <= _MOST_ATOMS else None
            meanings = {letter: power for power, letter in self._letters.items()}
            algebra.atoms = [meanings.get(atom, atom) for atom in algebra.atoms]
            writer = Writer(algebra, self.varies, self.merged, self._factors, branches)
            is_small = ratio is not None and len(ratio.top) + len(ratio.bottom) <= _MOST_TERMS
            self._layers[expr] = _Layer(writer, {self.eliminations.none: ratio}) if is_small else None
        return self._layers[expr]

    def exponent(self, total: sp.Expr) -> sp.Expr:
        layer = self.layer(total, [])
        return total if layer is None else shortest([self.form(layer, self.eliminations.none), total])

    def merged(self, product: sp.Expr) -> sp.Expr:
        """A product with one exponential for all of its own."""
        growth, rest = sp.sift(sp.Mul.make_args(product), lambda factor: isinstance(factor, sp.exp), binary=True)
        if len(growth) < 2:
            return product
        return sp.Mul(*rest, sp.exp(self.exponent(sp.Add(*(factor.exp for factor in growth)))))

    def form(self, layer: _Layer, elimination: Elimination) -> sp.Expr:
        if elimination not in layer.forms:
            layer.forms[elimination] = layer.writer.written(layer.ratios[elimination])  # type: ignore[arg-type]
        return layer.forms[elimination]

    def ranked(self, layer: _Layer, names: frozenset[sp.Symbol]) -> list[Elimination]:
        """The eliminations that bring in only these names, the most promising first."""
        found = [self.eliminations.none]
        for number in range(len(self.eliminations.families)):
            # One that removes more parameters may pay off only together with the next family.
            deepest = sorted(found, key=lambda elimination: -len(elimination.substitutions))[:_FINALISTS]
            for start in dict.fromkeys([*found[:_FINALISTS], *deepest]):
                usable = (e for e in self.eliminations.extended(start, number) if e.names <= names)
                found += [elimination for elimination in usable if self._changes(layer, elimination)]
            found.sort(key=lambda elimination: (self._estimate(layer, elimination), len(elimination.substitutions)))
        return found

    def _changes(self, layer: _Layer, elimination: Elimination) -> bool:
        """Apply its last substitution. One that changes nothing or adds a singularity leads to no new form."""
        before = layer.ratios.get(elimination.earlier)  # type: ignore[arg-type]
        if elimination not in layer.ratios:
            after = None
            if before is not None and elimination.last and self._work < _MOST_WORK:
                after = elimination.last.applied(layer.writer.algebra, before)
                self._work += 20 + len(after.top) + len(after.bottom)
                after = after if len(after.top) + len(after.bottom) <= _MOST_TERMS else None
            layer.ratios[elimination] = after
        after, original = layer.ratios[elimination], layer.ratios[self.eliminations.none]
        if after is None or original is None or after is before:
            return False
        if elimination not in layer.allowed:
            hides = layer.writer.hides_radical
            is_worse = self.eliminations.adds_singularity(original, after) or (hides(after) and not hides(original))
            layer.allowed[elimination] = not is_worse
        return layer.allowed[elimination]

    def _estimate(self, layer: _Layer, elimination: Elimination) -> int:
        if elimination not in layer.estimates:
            layer.estimates[elimination] = layer.writer.estimate(layer.ratios[elimination])  # type: ignore[arg-type]
        return layer.estimates[elimination]


class Shortener:
    """Called on an expression, it gives the shortest of the forms that it tries, part by part and as a whole."""

    def __init__(self, algebra: Algebra, names: frozenset[sp.Symbol], unnamed: Shortener | None = None) -> None:
        """``unnamed`` is the one for no names, if this has any."""
        self._algebra, self._names = algebra, names
        self._found: dict[sp.Basic, sp.Basic] = {}
        self._unnamed: Shortener = unnamed or self

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if not expr.args or (expr in self._algebra.eliminations.atoms and not self._names):
            return expr
        if expr not in self._found:
            self._found[expr] = expr  # An identity may lead back here.
            self._found[expr] = self._shortened(expr)
        return self._found[expr]

    def _shortened(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, Binding) and expr not in self._algebra.eliminations.atoms:
            return self._inside_node(expr)
        if expr in self._algebra.eliminations.atoms:
            return shortest([expr, *self._as_a_whole(expr)])
        if isinstance(expr, sp.exp):
            return sp.exp(self._algebra.exponent(sp.Add(*self._exponents(expr))))
        if not _is_arithmetic(expr) and not expr.is_Piecewise:
            return rebuilt(expr, [self(arg) for arg in expr.args])
        options = [self._by_parts(expr), *(self._as_a_whole(expr) if size_of(expr) <= _LARGEST else ())]
        # The last is the expression in lowest terms. A parameter that has left it must not come back.
        gone = symbols_of(expr) - symbols_of(self._unnamed(expr) if self._names else options[-1]) - self._names
        kept = [option for option in options if gone.isdisjoint(symbols_of(option))] or options
        best = min(map(self._by_identities, kept), key=self._length)
        if best.has(Unspecified) and (termwise := self._termwise(expr)) is not None:
            return termwise if length_of(termwise) <= length_of(best) + NAMING else best
        # With numbers alone, 24*exp(-u)/35 + exp(-6*u)/35 reads better than the same over a common denominator.
        has_parameters = not symbols_of(expr) <= self._algebra.variables
        is_cancelled = 3 * length_of(best) <= 2 * length_of(options[0])
        return best if has_parameters or is_cancelled else self._by_identities(options[0])

    def _length(self, expr: sp.Expr) -> int:
        """A long sum in two roots is mostly a parameter in disguise, as their sum is."""
        sums = (part for part in printed_parts(expr) if part.is_Add and len(part.args) > 2)
        names = ([term for term in part.args if term.as_coeff_Mul()[1] in self._names] for part in sums)
        return length_of(expr) + 2 * NAMING * sum(len(some) > 1 for some in names)

    def _inside_node(self, node: Binding) -> sp.Basic:
        """A node inside a node stays as it is: its solver may have to recognise its form."""
        if not isinstance(node, _OPEN_NODES) or (isinstance(node, Integral) and node.plan.has(sp.I)):
            return node
        if isinstance(node, Integral) and any(
            not v.is_real and (v.is_Dummy or v.name == "s") for v in symbols_of(node)
        ):
            return node
        args = [arg if is_costly(arg) and isinstance(node, Integral) else self(arg) for arg in node.args]
        if isinstance(node, Root):
            args[0] = _without_scale(args[0])
        return rebuilt(node, args)

    def _by_parts(self, expr: sp.Expr) -> sp.Expr:
        """Each argument shortened, with the constant ones of a sum or a product taken together."""
        if expr.is_Piecewise:
            return expr.func(*((self(value), holds) for value, holds in expr.args), evaluate=False)
        if expr.is_Pow:
            return self(expr.base) ** expr.exp
        varying, constant = sp.sift(expr.args, self._varies, binary=True)
        apart = self._algebra.merged(expr.func(*map(self, expr.args)))
        sums = [factor for factor in sp.Mul.make_args(apart) if factor.is_Add]
        if apart.is_Mul and len(sums) == 1 and 1 in (spread := [apart / sums[0] * term for term in sums[0].args]):
            apart = shortest([sp.Add(*spread), apart])  # 1 - x/c for (c - x)/c
        if not varying or len(constant) < 2:
            return apart
        return shortest([apart, expr.func(self(expr.func(*constant)), *map(self, varying))])

    def _varies(self, expr: sp.Expr) -> bool:
        return any(map(self._algebra.varies, Field([expr]).atoms))

    def _as_a_whole(self, expr: sp.Expr) -> list[sp.Expr]:
        """Over a common denominator and factored, after each of the best eliminations."""
        branches: list[tuple[sp.Dummy, sp.Basic]] = []
        layer = self._algebra.layer(self._in_atoms(expr, branches), branches)
        if layer is None:
            return []
        best = self._algebra.ranked(layer, self._names)[:_FINALISTS]
        best = [way for way in best if layer.estimates.get(way, 0) <= _NEARLY * layer.estimates.get(best[0], 0)]
        return [self._algebra.form(layer, way) for way in (*best, self._algebra.eliminations.none)]

    def _termwise(self, expr: sp.Expr) -> sp.Expr | None:
        """An identity in scale functions, as books have it: a term for each function."""
        if not any(part.part in ("W", "Z") for part in expr.atoms(Unspecified)) or expr.has(sp.Piecewise):
            return None
        layer = self._algebra.layer(self._in_atoms(expr, []), [])
        return None if layer is None else layer.writer.termwise(layer.ratios[self._algebra.eliminations.none])  # type: ignore[arg-type]

    def _in_atoms(self, expr: sp.Expr, branches: list[tuple[sp.Dummy, sp.Basic]]) -> sp.Expr:
        """The expression with its functions shortened, and a Piecewise as a sum over the indicators of its branches."""
        if expr in self._algebra.eliminations.atoms or not expr.args:
            return expr
        if _is_arithmetic(expr):
            if expr.is_Pow and not expr.exp.is_Integer:
                root = sp.Pow(expr.base, sp.Rational(1, expr.exp.q))
                return expr if root in self._algebra.eliminations.atoms else self(expr.base) ** expr.exp
            return expr.func(*(self._in_atoms(arg, branches) for arg in expr.args))
        if isinstance(expr, sp.Piecewise) and expr.args[-1].cond is sp.true:
            conditions = [holds for _, holds in expr.args]
            branches += (
                [] if branches else [(_indicator(holds, place), holds) for place, holds in enumerate(conditions)]
            )
            if conditions == [holds for _, holds in branches]:
                values = (self._in_atoms(value, branches) for value, _ in expr.args)
                return sp.Add(*(name * value for (name, _), value in zip(branches, values, strict=True)))
        if expr.is_Piecewise:
            return self._by_parts(expr)
        if isinstance(expr, sp.exp):
            return sp.Mul(*(self._algebra.letter(sp.exp(term, evaluate=False)) for term in self._exponents(expr)))
        return self._algebra.letter(found) if (found := self(expr)).is_Pow else found

    def _exponents(self, growth: sp.exp) -> tuple[sp.Expr, ...]:
        """The exponent as terms like -R*u, so that algebra sees how exponentials are related; or else in one piece."""
        layer = self._algebra.layer(growth.exp, []) if self._names else None
        for way in self._algebra.ranked(layer, self._names) if layer is not None else ():
            ratio, algebra = layer.ratios[way], layer.writer.algebra  # type: ignore[union-attr]
            if way.names and ratio is not None and ratio.bottom.is_constant() and len(ratio.top) <= _MOST_RATES:
                terms = sp.Add.make_args(algebra.expanded(ratio.top / ratio.bottom))
                factors = [factor for term in terms for factor in sp.Mul.make_args(term)]
                if all(factor.is_Atom for factor in factors) and all(len(term.args) <= 3 for term in terms):
                    return tuple(terms)
        if any(part.part == "Phi" for part in growth.atoms(Unspecified)):
            return tuple(sp.Add.make_args(sp.expand_mul(growth.exp)))
        return (self._unnamed(growth.exp),)

    def _by_identities(self, expr: sp.Expr) -> sp.Expr:
        for identity in IDENTITIES:
            expr = shortest([expr, identity(expr, self, self._algebra.signs)])
        return expr


def _without_scale(gap: sp.Expr) -> sp.Expr:
    """One side of an equation without the positive parameters that are factors of all its terms."""
    for symbol in sorted(symbols_of(gap), key=str):
        if symbol.is_positive and not symbol.is_Dummy:
            for power in (1, -1):
                divided = sp.Add(*(term / symbol**power for term in sp.Add.make_args(gap)))
                gap = divided if symbol not in symbols_of(divided) else gap
    return gap


def _is_arithmetic(expr: sp.Basic) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational))


def _indicator(condition: sp.Basic, place: int) -> sp.Dummy:
    """The same symbol for the same branch, so that the work on it is done once."""
    return sp.Dummy(f"[{place}: {condition}]", dummy_index=place)
