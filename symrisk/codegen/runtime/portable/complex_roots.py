"""Complex roots, in real arithmetic."""

from math import cos

from symrisk.codegen.runtime.portable import Plane, Vector, inf, isnan, sin, sqrt, zeros


def roots(n: int, a: Vector) -> Vector:
    """The roots of a polynomial, given from its highest power down, by Aberth's iteration.

    They are ordered by real and then by imaginary part. Each takes three places: its real part, its imaginary part,
    and its error in roundings of the coefficients.
    """
    z = zeros(3 * n)
    for k in range(n):
        radius = abs(a[k + 1] / a[k])
        radius = radius if radius > 0 and radius < inf else 1
        z[3 * k] = radius * cos(0.4 + 2.4 * k)
        z[3 * k + 1] = radius * sin(0.4 + 2.4 * k)
    for _ in range(300):
        moving = 0.0
        for k in range(n):
            x = z[3 * k]
            y = z[3 * k + 1]
            radius = sqrt(x * x + y * y)
            value_x = 0.0
            value_y = 0.0
            slope_x = 0.0
            slope_y = 0.0
            bulk = 0.0
            for j in range(n + 1):
                held = slope_x * x - slope_y * y + value_x
                slope_y = slope_x * y + slope_y * x + value_y
                slope_x = held
                held = value_x * x - value_y * y + a[j]
                value_y = value_x * y + value_y * x
                value_x = held
                bulk = bulk * radius + abs(a[j])
            steepness = abs(slope_x) + abs(slope_y)
            z[3 * k + 2] = 1.5 * bulk / steepness if abs(value_x) + abs(value_y) <= 4e-16 * n * bulk else inf
            moving += 1 if z[3 * k + 2] == inf else 0
            for j in range(n):
                if j != k:
                    dx = x - z[3 * j]
                    dy = y - z[3 * j + 1]
                    slope_x -= (value_x * dx + value_y * dy) / (dx * dx + dy * dy)
                    slope_y -= (value_y * dx - value_x * dy) / (dx * dx + dy * dy)
            dx = slope_x / steepness
            dy = slope_y / steepness
            held = (dx * dx + dy * dy) * steepness
            z[3 * k] = x - (value_x * dx + value_y * dy) / held
            z[3 * k + 1] = y - (value_y * dx - value_x * dy) / held
        if moving == 0 or isnan(z[0]):
            break
    for k in range(n):
        if abs(z[3 * k + 1]) < 1e-15 * z[3 * k + 2]:
            z[3 * k + 1] = 0
    for _ in range(n):
        for k in range(1, n):
            gap = z[3 * k - 3] - z[3 * k]
            if abs(gap) <= 1e-15 * (z[3 * k - 1] + z[3 * k + 2]):
                gap = z[3 * k - 2] - z[3 * k + 1]
            if gap > 0:
                for j in range(3 * k, 3 * k + 3):
                    held = z[j]
                    z[j] = z[j - 3]
                    z[j - 3] = held
    return z


def half_plane_roots(f: Plane, given: Vector, n: int, known: int, seeds: Vector, start: float) -> Vector:
    """The n unknown roots right of 0 of a function that is roughly a polynomial in a coordinate, by Aberth's iteration.

    The seeds are rough values of the coordinate at these roots, and then its values at the known ones. The roots are
    ordered by real and then by imaginary part. Each takes three places: its two parts and its error.
    """
    z = zeros(5 * n)
    for k in range(n):
        z[3 * k] = start
        z[3 * k + 1] = 0
        z[3 * n + 2 * k] = seeds[2 * k]
        z[3 * n + 2 * k + 1] = seeds[2 * k + 1]
    for sweep in range(200):
        moving = 0.0
        for k in range(n):
            x = z[3 * k]
            y = z[3 * k + 1]
            chart_x = f(2, x, y, given)
            chart_y = f(3, x, y, given)
            slope_x = f(4, x, y, given)
            slope_y = f(5, x, y, given)
            z[3 * k + 2] = inf
            if sweep < 8:  # The first sweeps find the points at which the coordinate has the values of the seeds.
                step_x = chart_x - seeds[2 * k]
                step_y = chart_y - seeds[2 * k + 1]
                below_x = slope_x
                below_y = slope_y
            else:
                step_x = f(0, x, y, given)
                step_y = f(1, x, y, given)
                noise = f(6, x, y, given) + 2e-16 * (abs(x) + abs(y))
                push_x = 0.0
                push_y = 0.0
                for j in range(n + known):
                    if j != k:
                        dx = chart_x - seeds[2 * j]
                        dy = chart_y - seeds[2 * j + 1]
                        if j < n:
                            dx = chart_x - z[3 * n + 2 * j]
                            dy = chart_y - z[3 * n + 2 * j + 1]
                        push_x += (slope_x * dx + slope_y * dy) / (dx * dx + dy * dy)
                        push_y += (slope_y * dx - slope_x * dy) / (dx * dx + dy * dy)
                        noise = noise if abs(dx) + abs(dy) > 100.0 * n * noise * (abs(slope_x) + abs(slope_y)) else -1
                if abs(step_x) + abs(step_y) <= 2 * noise and x > 100.0 * n * noise:
                    z[3 * k + 2] = 3 * noise
                below_x = 1 - (step_x * push_x - step_y * push_y)
                below_y = -(step_x * push_y + step_y * push_x)
            dx = (step_x * below_x + step_y * below_y) / (below_x * below_x + below_y * below_y)
            dy = (step_y * below_x - step_x * below_y) / (below_x * below_x + below_y * below_y)
            share = 0.9 * x / dx if dx > 0.9 * x else 1
            moving += 1 if z[3 * k + 2] == inf else 0
            z[3 * k] = x - share * dx
            z[3 * k + 1] = y - share * dy
            z[3 * n + 2 * k] = f(2, z[3 * k], z[3 * k + 1], given)
            z[3 * n + 2 * k + 1] = f(3, z[3 * k], z[3 * k + 1], given)
        if moving == 0 or isnan(z[0]):
            break
    for k in range(n):
        z[3 * k + 2] = z[3 * k + 2] if moving == 0 else inf
    for _ in range(n):
        for k in range(1, n):
            gap = z[3 * k - 3] - z[3 * k]
            if abs(gap) <= z[3 * k - 1] + z[3 * k + 2]:
                gap = z[3 * k - 2] - z[3 * k + 1]
            if gap > 0:
                for j in range(3 * k, 3 * k + 3):
                    held = z[j]
                    z[j] = z[j - 3]
                    z[j - 3] = held
    return z
