"""Exponentials and logarithms near 0, and Lambert's W."""

from symrisk.codegen.runtime.portable import exp, log, nan, pow, sqrt


def expm1(x: float) -> float:
    """exp(x) - 1, also for small x."""
    if abs(x) < 1e-5:
        return x * (1 + x / 2 * (1 + x / 3))
    return (exp(x) - 1) * x / log(exp(x)) if abs(x) < 1 else exp(x) - 1


def log1p(x: float) -> float:
    """log(1 + x), also for small x."""
    if abs(x) < 5e-6:
        return x * (1 - x * (0.5 - x / 3))
    return log(1 + x) * x / ((1 + x) - 1) if abs(x) < 1 else log(1 + x)


def exp_remainder(n: float, x: float) -> float:
    """exp(x) less its Taylor terms of order below n."""
    part = 1.0
    head = 0.0
    for k in range(int(n)):
        head += part
        part *= x / (k + 1.0)
    if abs(x) > 1:
        return exp(x) - head
    tail = 1.0
    for k in range(18):
        tail = 1 + tail * x / (n + 18 - k)
    return part * tail


def log_remainder(n: float, x: float) -> float:
    """log(1 + x) less its Taylor terms of order below n, which is at least 2."""
    y = x / (2 + x)
    tail = 0.0
    if abs(x) > 0.5:
        tail = log(1 + x) - x
    elif n == 2:
        for k in range(17):
            tail = (tail + 2 / (35 - 2.0 * k)) * y * y
        return y * (tail - x)
    else:
        for k in range(54):
            tail = 1 / (n + 53 - k) - x * tail
        return -tail * pow(-x, n)
    for k in range(2, int(n)):
        tail += pow(-x, 1.0 * k) / k
    return tail


def lambert_w(z: float, branch: float) -> float:
    """The real branches 0 and -1 of Lambert's W, by Halley's iteration."""
    if branch != 0 and z >= 0:
        return nan
    if z < -0.25:
        p = (1 + 2 * branch) * sqrt(2 + 5.43656365691809 * z)
        w = -1 + p * (1 - p / 3)
    elif branch == 0 and z < 3:
        w = log(1 + z)
    else:
        w = log(abs(z)) - log(abs(log(abs(z))))
    for _ in range(5):
        gap = w - z * exp(-w / 2) * exp(-w / 2)
        w -= gap / (w + 1 - (w + 2) * gap / (2 * w + 2))
    return w


def lambert_shift(p: float, gap: float, branch: float) -> float:
    """The v with W(x exp(x + gap)) = x (1 + v), for x = p - 1 and a small v, by Newton's iteration."""
    radical = (-1 - 2 * branch) * sqrt(p * p - 2 * gap)
    v = p + radical if p * radical >= 0 else 2 * gap / (p - radical)
    for _ in range(5):
        v -= (log_remainder(2, v) + p * v - gap) / (p - v / (1 + v))
    return v
