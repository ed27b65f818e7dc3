"""The method through which a Formula is put to the verifier."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from symrisk.content.content import Content

if TYPE_CHECKING:
    from symrisk.verification.verdict import Verdict


class Verifiable:
    __slots__ = ()
    _content: Content

    def verify(
        self,
        claim: Any,
        *,
        let: Mapping[str, Any] | None = None,
        relation: str = "equal",
        where: Any = None,
        rounded: bool = False,
        limit: str | None = None,
        digits: int | None = None,
        points: int | None = None,
        seed: int = 0,
    ) -> Verdict:
        """Check a claim about this formula wherever its :attr:`conditions` hold.

        ``claim`` is plain text, LaTeX, a SymPy expression, a Formula, or a table of printed numbers such as
        ``{0: "0.8333", 10: "0.157 ± 0.001"}``. Text may have a left side, such as ``psi'(0) =``, and a trailing range.
        ``relation`` says what it claims to be: ``"equal"``, ``"upper_bound"``,
        ``"lower_bound"`` or ``"asymptotic"``; the last as the first variable grows, or in a ``limit`` such as
        ``"theta -> 0"``. ``where`` narrows the region, as in ``"u > 1, c = 2"``. Decimals are exact, unless ``rounded``
        gives each half a unit in its last place. ``digits``, ``points`` and ``seed`` steer the numerical comparison.
        ``let`` maps a name or a call, such as ``"rho"`` or ``"W(x)"``, to text in which ``model`` is its model.

        >>> from symrisk import parse
        >>> psi = parse("CramerLundberg(claims=Exponential(rate=1), intensity=1, premium=c).ruin_probability()")
        >>> psi.verify("exp(-(1 - 1/c)*u)/c").status
        'proved'
        >>> psi.verify("exp(-(1 + 1/c)*u)/c").hint
        'it is right with the sign of -1/c flipped.'
        """
        from symrisk.catalogue.claims import verify_claim

        return verify_claim(
            self._content,
            claim,
            let,
            relation=relation,
            where=where,
            rounded=rounded,
            limit=limit,
            digits=digits,
            points=points,
            seed=seed,
        )
