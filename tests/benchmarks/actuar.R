# The workloads of actuar. Prints the least time in seconds, and then the values. Usage: Rscript actuar.R NAME
suppressMessages(library(actuar))

mixture <- list(rate = c(2, 1, 0.25), weights = c(0.5, 0.3, 0.2))
premium <- 1.2 * sum(mixture$weights / mixture$rate)

workloads <- list(
    mixture = function() {
        psi <- ruin("exponential", mixture, "exponential", list(rate = 1), premium.rate = premium)
        psi(seq(0, 100, length.out = 1e5))
    },
    erlang = function() {
        psi <- ruin("Erlang", list(shape = 20, rate = 20), "exponential", list(rate = 1), premium.rate = 1.2)
        psi(seq(0, 50, length.out = 1e4))
    },
    renewal = function() {
        # With waits that are not exponential, ruin() is right only at a premium of 1, so time is rescaled.
        psi <- ruin("exponential", mixture, "Erlang", list(shape = 2, rate = 2 / premium), premium.rate = 1)
        psi(seq(0, 100, length.out = 1e4))
    },
    coefficients = function() {
        mapply(function(shape, loading) {
            h <<- function(x) mgfgamma(x, shape, 1) * mgfexp(-x * (1 + loading) * shape, 1)
            as.numeric(adjCoef(h = h, upper.bound = min(0.999, 2 * loading / (shape + 1))))
        }, seq(0.5, 5, length.out = 1000), seq(0.05, 0.5, length.out = 1000))
    },
    pareto = function() {
        step <- 0.02
        ladder <- discretize(ppareto(x, 1, 1), from = 0, to = 1001, step = step, method = "rounding")
        cdf <- suppressWarnings(aggregateDist(
            "recursive", model.freq = "geometric", model.sev = ladder, prob = 1 / 11, x.scale = step, maxit = 50010
        ))
        # Rounded amounts put the value at a knot half a step to its right.
        knots <- (0:50005) * step
        approx(c(0, knots + step / 2), c(1 / 1.1, 1 - cdf(knots + step / 4)), seq(0, 1000, length.out = 1000))$y
    }
)

work <- workloads[[commandArgs(trailingOnly = TRUE)[1]]]
seconds <- c()
while (length(seconds) < 5 && sum(seconds) < 2) {
    start <- Sys.time()
    values <- work()
    seconds <- c(seconds, as.numeric(Sys.time() - start, units = "secs"))
}
cat(sprintf("%.17g", c(min(seconds), values)), sep = "\n")
