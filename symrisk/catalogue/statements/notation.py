"""What the names in a statement mean: what ``let`` says; else the model's own symbol; else a default; else nothing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from symrisk.catalogue.language import definitions_of
from symrisk.content.roles import VARIABLES
from symrisk.distributions.base import Distribution
from symrisk.errors import ArgumentError, SymriskError
from symrisk.symbolic.text.latex import GREEK, is_latex
from symrisk.symbolic.text.latex_statements import statement_text
from symrisk.symbolic.text.parser import CONSTANTS, FUNCTIONS, plain_name

DEFAULTS = {
    "psi(u)": "model.ruin_probability(u)",
    "R": "model.adjustment_coefficient()",
    "C": "model.cramer_constant()",
    "kappa(s)": "model.cumulant(s)",
    "k(s)": "model.laplace_exponent(s)",
    "Phi(q)": "model.lundberg_root(discount=q)",
    "W(x)": "model.scale_function(x)",
    "Z(x)": "model.scale_function_z(x)",
    "c": "model.premium",
    "lambda": "model.intensity",
    "theta": "model.loading",
    "F(x)": "model.claims.cdf(x)",
    "Fbar(x)": "model.claims.sf(x)",
    "f(x)": "model.claims.pdf(x)",
    "fhat(s)": "model.claims.laplace_transform(s)",
    "M(s)": "model.claims.mgf(s)",
    "F_e(x)": "model.claims.integrated_tail().cdf(x)",
    "Fbar_e(x)": "model.claims.integrated_tail().sf(x)",
    "f_e(x)": "model.claims.integrated_tail().pdf(x)",
    "mu": "model.claims.mean()",
}
"""Each holds for the models that have the member which it names."""

WITH_HORIZON = ("psi(u, t)", ["u", "t"], "model.ruin_probability(u, horizon=t)")
WITH_INDEX = {
    "W": ("W^(q)(x)", ["x", "q"], "model.scale_function(x, discount=q)"),
    "Z": ("Z^(q)(x)", ["x", "q"], "model.scale_function_z(x, discount=q)"),
    "mu": ("mu_n", ["n"], "model.claims.moment(n)"),
}
"""Further forms of default names: how each is shown, its parameters with the index last, and its meaning."""

TERMS = ("c", "lambda", "theta", "mu")
"""Default names for the terms of the business. An equation among these alone may set them, and claim nothing."""
_OF_CLAIMS = ("F", "Fbar", "f", "fhat", "M", "mu")
_PARTS = ("claims", "waits", "intensity", "premium", "loading")
_PLAIN_WORDS = ("if", "as", "in", "for", "and", "Sum", "Var")
_SIDE_BY_SIDE = re.compile(r"[A-Za-z]{2}|[\w)] +[A-Za-z]|\d[A-Za-df-z(]|\)[\w(]|\|")
_BARE_NAME = re.compile(r"(?<![\w.])(?<!Prime\()(?<!Index\()(?<!Convolved\()[^\W\d]\w*(?![\w(.])(?!, \(\w+, )")


def part_of(model: Any, name: str) -> Any:
    """The claims, waits, intensity, premium or loading of a model, or of the one to which it adds interest or tax."""
    if isinstance(model, Distribution):
        return model if name == "claims" else None
    while model is not None and name in _PARTS and not hasattr(model, name):
        model = getattr(model, "base", None)
    return getattr(model, name, None) if name in _PARTS else None


def defaults_for(model: Any) -> dict[str, str]:
    members = {key: re.split(r"\W", text)[1] for key, text in DEFAULTS.items()}
    has = {name: callable(getattr(model, name, None)) or part_of(model, name) is not None for name in members.values()}
    return {key: DEFAULTS[key] for key, name in members.items() if has[name]}


def let_of(let: Any) -> dict[str, Any]:
    r"""The caller's ``let`` with plain keys, so that ``\bar G(x)`` is ``Gbar(x)``."""
    if not isinstance(let, Mapping | None):
        raise ArgumentError(f"let must map names to their meanings, and cannot be a {type(let).__name__}.")
    found = {}
    for key, meaning in (let or {}).items():
        is_tex = isinstance(key, str) and re.search(r"[\\{^]", key)
        found[(defined_by(statement_text(key, (), ())) or key) if is_tex else key] = meaning
    definitions_of(found)
    return found


def defined_by(plain: str) -> str | None:
    """The key, if the text is a name or a function of distinct names, as the left side of a definition is."""
    plain = re.sub(r"Index\((\w+), \((\w+)\)\)", r"\1_\2", plain.strip())
    found = re.fullmatch(r"([^\W\d]\w*)(?:\(([^\W\d]\w*(?:, ?[^\W\d]\w*)*)\))?", plain)
    arguments = re.findall(r"\w+", found[2] or "") if found else []
    return plain if found and len(set(arguments)) == len(arguments) else None


def name_in(key: str) -> str:
    return plain_name(key.partition("(")[0].strip())


@dataclass(frozen=True)
class Notation:
    own: frozenset[str]
    """The model's parameters."""
    given: Mapping[str, Any]
    """The meanings from ``let`` and from the statement's own "where", by name or call."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    claim_names: tuple[str, ...] = ("X",)
    bare: frozenset[str] = frozenset()
    """The names that stand somewhere without arguments, and so are numbers."""
    earlier: Mapping[str, str] = field(default_factory=dict)
    """What the formulas before this one in a paper have defined."""

    @classmethod
    def of(cls, model: Any, let: Mapping[str, Any]) -> Notation:
        defaults, names = defaults_for(model), ["X"]
        for name, general in model._unspecified.items():
            if general == part_of(model, "claims"):
                names.append(name)
            elif not isinstance(general, Distribution):
                defaults[f"{name}(s)"] = DEFAULTS["k(s)"]
        own = frozenset(plain_name(symbol.name) for symbol in model.parameters).difference(model._unspecified)
        return cls(own, let, defaults, tuple(names))

    def defining(self, meanings: Mapping[str, str]) -> Notation:
        """With further meanings, which give way to those that it has."""
        taken = set(map(name_in, self.given))
        return replace(self, given={**{k: v for k, v in meanings.items() if name_in(k) not in taken}, **self.given})

    def having_seen(self, texts: Iterable[str]) -> Notation:
        """In ``q(1 + q)`` the second q shows that the first is no function."""
        bare = set(self.bare)
        for text in texts:
            with suppress(SymriskError):  # It is reported when that text is read.
                bare.update(map(plain_name, _BARE_NAME.findall(self.plain(text))))
        return replace(self, bare=frozenset(bare))

    @property
    def meanings(self) -> dict[str, Any]:
        earlier = {key: text for key, text in self.earlier.items() if self.is_earlier(name_in(key))}
        taken = self.own | set(map(name_in, [*self.given, *earlier]))
        usable = (key for key in self.defaults if name_in(key) not in taken)
        usable = (key for key in usable if "(" not in key or name_in(key) not in self.bare)
        return {**{key: self.defaults[key] for key in usable}, **earlier, **self.given}

    def is_given(self, name: str) -> bool:
        return name in map(name_in, self.given)

    def is_earlier(self, name: str) -> bool:
        return name in map(name_in, self.earlier) and not self.is_given(name)

    def has_meaning(self, name: str) -> bool:
        return self.is_default(name) or self.is_earlier(name) or self.is_given(name)

    def is_default(self, name: str) -> bool:
        """Whether the name, or the one of which it is a form, has its default meaning."""
        name = self.without_claim(name)
        letter, _, index = name.partition("_")
        if name in self.own or self.is_given(name) or self.is_earlier(name):
            return False
        if index and letter in WITH_INDEX:
            return any(name_in(key) == letter for key in self.defaults)
        return name in map(name_in, self.meanings)

    def without_claim(self, name: str) -> str:
        """F for F_X."""
        letter, _, index = name.partition("_")
        is_redundant = letter in _OF_CLAIMS and index in self.claim_names
        return letter if is_redundant and name not in self.own and not self.is_given(name) else name

    def is_bare_latex(self, text: str) -> bool:
        """Whether a text without commands or braces, such as ``Z_q'(x) = qW_q(x)``, spells products as LaTeX does."""
        words = set(re.findall(r"[A-Za-z]{2,}", text))
        names = {*self.own, *map(name_in, self.meanings), *FUNCTIONS, *CONSTANTS, *GREEK, *_PLAIN_WORDS}
        has_word = any(len(word) > 3 for word in words) or not words.isdisjoint(
            name.partition("_")[0] for name in names
        )
        return bool(_SIDE_BY_SIDE.search(text)) and not (has_word or "*" in text or "~" in text)

    def plain(self, text: str) -> str:
        """A formula or a condition in the text language."""
        if not is_latex(text):
            text = re.sub(
                r"(\w+)('+)(?=\()", lambda found: f"Prime({found[1]}, {len(found[2])})", text.replace("′", "'")
            )
            return re.sub(r"\(0\+\)", "(Above(0))", text)
        functions = {name_in(key) for key in self.meanings if "(" in key}
        numbers = {*self.own, *VARIABLES, *self.bare, *map(name_in, self.meanings)} - functions - {"e"}
        if self.is_default("mu_2"):
            numbers |= {f"mu_{index}" for index in (*"123456789nkj", *self.claim_names)}
        return statement_text(text, numbers | (self.own & {"e"}), functions)
