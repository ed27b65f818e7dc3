# ifelse, in which the test is recycled too, and counts as false where it is NA.
where <- function(test, yes, no) {
    ifelse(rep_len(test & !is.na(test), max(length(test), length(yes), length(no))), yes, no)
}

# A function of numbers, applied to each element of vectors.
elementwise <- function(f) function(...) mapply(f, ..., USE.NAMES = FALSE)

# A solver for f(x, given), applied to each element of the vectors in given and of its other arguments.
each_case <- function(solver, f, given, ..., shared = list()) {
    at <- function(values, i) lapply(values, function(v) v[(i - 1) %% length(v) + 1])
    others <- list(...)
    cases <- seq_len(max(1, lengths(given), lengths(others)))
    vapply(cases, function(i) do.call(solver, c(list(f, at(given, i)), at(others, i), shared)), 0)
}

# The roots for each element of the vectors of coefficients, as a list of vectors.
each_polynomial <- function(n, coefficients) {
    found <- apply(do.call(cbind, coefficients), 1, function(a) roots(n, a))
    lapply(seq_len(3 * n), function(k) found[k, ])
}

# The complex roots for each element of the vectors in given and seeds, as a list of vectors.
each_equation <- function(f, given, n, known, seeds, start) {
    found <- apply(do.call(cbind, c(seeds, list(start), given)), 1, function(row) {
        half_plane_roots(f, row[-seq_len(length(seeds) + 1)], n, known, row, row[[length(seeds) + 1]])
    })
    lapply(seq_len(3 * n), function(k) found[k, ])
}

# The value at the last of the rising edges that is not above x, or else at the first.
look_up <- function(n, edges, values, x) values[pmax(findInterval(x, edges), 1)]

# A function that is fitted piece by piece. Each piece starts at its edge, and has one row.
# A row holds a centre, a scale, a sign, a power, and the coefficients of a polynomial p in (x - centre) * scale,
# highest first. The value is sign * (x - first edge)^power * exp(p), or p itself where the sign is 0.
pieces <- function(n, edges, width, rows, x) {
    row <- width * (pmax(findInterval(x, edges), 1) - 1)
    t <- (x - rows[row + 1]) * rows[row + 2]
    p <- 0
    for (k in 5:width) p <- p * t + rows[row + k]
    p <- p + ifelse(rows[row + 4] == 0, 0, rows[row + 4] * log(x - edges[1]))
    ifelse(rows[row + 3] == 0, p, rows[row + 3] * exp(p))
}

# The logarithm of the regularised incomplete gamma function: the upper one if upper is 1, else the lower.
log_gamma_share <- function(a, x, upper) where(x >= 0, stats::pgamma(x, a, lower.tail = upper == 0, log.p = TRUE), NaN)

# 1 - erf(x), also far in the tail.
erfc <- function(x) 2 * stats::pnorm(-sqrt(2) * x)

# exp(x^2) erfc(x).
erfcx <- function(x) {
    fraction <- x
    for (k in 10:1) fraction <- x + k / 2 / fraction
    ifelse(x < 12, exp(x * x) * erfc(x), 1 / sqrt(pi) / fraction)
}

# The integral of f by the doubly exponential rule, whose step is halved until it settles; else NaN.
integral <- function(f, given, low, high, scale, tolerance) {
    if (!isTRUE(high > low)) return(if (is.na(low) || is.na(high)) NaN else 0)
    for (level in 3:11) {
        t <- seq(-6, 6, by = 2^-level)
        spread <- exp(pi / 2 * sinh(t))
        near <- (high - low) / (1 + pmax(spread, 1 / spread)^2)
        x <- if (high == Inf) low + scale * spread else ifelse(t > 0, high - near, low + near)
        weight <- if (high == Inf) scale * spread / 2 else near * (1 - near / (high - low))
        parts <- pi * cosh(t) / 2^level * weight * f(x, given)
        known <- is.finite(parts) & low < x & x < high
        if (!isTRUE(any(known))) break
        parts[!known] <- 0
        ends <- !(c(FALSE, known[-length(t)]) & c(known[-1], FALSE))
        doubt <- abs(sum(parts * (-1)^seq_along(t))) + sum(abs(parts[ends]))
        if (isTRUE(doubt <= tolerance * sum(abs(parts)) + 1e-307)) return(sum(parts))
    }
    NaN
}

# The sum of f at the values, times the weights.
weighted_sum <- function(f, given, n, values, weights) sum(weights * f(values, given))

# exp(x) less its Taylor terms of order below n.
exp_remainder <- function(n, x) {
    head <- 0
    for (k in seq_len(n) - 1) head <- head + x^k / factorial(k)
    tail <- 1
    for (k in 18:1) tail <- 1 + tail * x / (n + k)
    ifelse(abs(x) > 1, exp(x) - head, x^n / factorial(n) * tail)
}
