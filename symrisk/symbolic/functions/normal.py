"""The standard normal distribution function, which books print where SymPy has erfc."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import arb

from symrisk.symbolic.evaluation.functions import Implementation, scipy_function


class normal_cdf(sp.Function):
    """``normal_cdf(z)`` is ``erfc(-z/sqrt(2))/2``, which SymPy's algorithms and printers of code get in its place."""

    implementation = Implementation(lambda z: (-z / arb(2).sqrt()).erfc() / 2, scipy_function("ndtr"), 1e-13)

    def _eval_rewrite_as_erfc(self, *_: Any, **hints: Any) -> sp.Expr:
        return sp.erfc(-self.args[0] / sp.sqrt(2), evaluate=False) / 2

    def doit(self, **hints: Any) -> sp.Expr:
        return self._eval_rewrite_as_erfc()

    def _eval_rewrite_as_tractable(self, *_: Any, **hints: Any) -> sp.Expr:
        return self.doit().rewrite("tractable", **hints)

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        return self.doit()._eval_nseries(x, n, logx, cdir)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return self.doit()._evalf(precision) if self.args[0].is_number else None

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_real or None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"N\left({printer._print(self.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    _numpycode = _mpmathcode = _lambdacode = _ccode = _cxxcode = _fcode = _rcode = _octave = _julia = _pythoncode
