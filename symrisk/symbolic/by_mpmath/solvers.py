"""Roots and integrals in mpmath. Their errors show when the caller compares two precisions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

Function = Callable[[Any], Any]

_MOST_HALVINGS = 1000
_CYCLES_PER_PANEL = 8


def crossing(ctx: Any, function: Function, low: Any, high: Any, scale: Any) -> Any:
    """Where the function turns from negative to non-negative. It is never evaluated at an end."""
    left, right, point = low, high, low + scale if ctx.isinf(high) else (low + high) / 2
    for _ in range(_MOST_HALVINGS):
        left, right = (point, right) if function(point).real < 0 else (left, point)
        if left != low and right != high and right - left < max(abs(left), abs(right)) / 64:
            break
        point = 2 * left - low if ctx.isinf(right) else (left + right) / 2
        if point in (left, right):
            return point
    else:
        return low if left == low else high if right == high else point
    root = ctx.findroot(lambda x: function(x).real, (left, right), solver="anderson", verify=False)
    margin = abs(root) * ctx.eps * 2**16
    if function(root - margin).real < 0 <= function(root + margin).real:
        return root
    for _ in range(ctx.prec):  # The function jumps, or is too flat for secants.
        point = (left + right) / 2
        left, right = (point, right) if function(point).real < 0 else (left, point)
    return right


def ordered_roots(ctx: Any, coefficients: Sequence[Any]) -> list[Any]:
    """By real part, and where those agree by imaginary part."""
    roots = ctx.polyroots(coefficients, maxsteps=100 + 10 * ctx.dps, extraprec=ctx.prec + 10 * len(coefficients))
    with ctx.workprec(ctx.prec // 2):
        return sorted(roots, key=lambda root: (+root.real, root.imag))


def integral(ctx: Any, function: Function, low: Any, high: Any, scale: Any, breaks: Sequence[Any]) -> Any:
    """mpmath's tolerance is absolute, so the integrand is scaled by a first rough value."""
    inner = [*breaks, *([low + scale, low + 16 * scale] if ctx.isinf(high) else [])]
    points = [low, *sorted({point for point in inner if low < point < high}), high]
    size = abs(ctx.quad(function, points, maxdegree=2)) or 1
    return size * ctx.quad(lambda x: function(x) / size, points)


def oscillating_integral(ctx: Any, function: Function, s: Any, scale: Any, breaks: Sequence[Any]) -> Any:
    """The integral over (0, oo) of a function that holds exp(-s x), in panels of a few cycles until that has died."""
    if not s.imag:
        return integral(ctx, function, ctx.zero, ctx.inf, min(scale, 1 / abs(s)) if s else scale, breaks)
    # Powers of two let neighbouring values of s share their points.
    width, end = (ctx.ldexp(1, ctx.mag(x)) for x in (_CYCLES_PER_PANEL * 3 / abs(s), ctx.prec * ctx.ln2 / s.real))
    rough = {ctx.zero, *(point for point in breaks if point > 0)}
    doublings = (scale * 4**k for k in range(ctx.mag(width / scale) // 2 + 1))
    points = sorted({*rough, *doublings, *(width * k for k in range(1, int(end / width) + 2))})
    panels = [
        ctx.quad(function, panel, method="gauss-legendre" if rough.isdisjoint(panel) else "tanh-sinh")
        for panel in pairwise(points)
    ]
    return ctx.fsum(panels) + ctx.quad(function, [points[-1], ctx.inf])
