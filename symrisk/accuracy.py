"""The digits that are promised. The manual's page on accuracy gives the same figures."""

from __future__ import annotations

FULL = 10
"""Of every double for which nothing below says less."""

# Ruin of Levy and Sparre Andersen models

INVERSION_WITH_DATA = 7
"""Of an inverse transform in the capital, where a table of data puts a kink in the result at each of its values."""
PENALTY_WITH_DATA = 6
"""Of the same for a general penalty or a density, whose kinks are sharper."""
HORIZON_WITH_ATOMS = 6
"""Of a probability within a horizon, where atoms of the claims put kinks in it."""
HORIZON_WITH_JUMPS = 8
"""Of the same, where jumps of the density of the claims do."""
LOST_IN_A_DENSITY = 2
"""Taken off those two for the density of the ruin time, in which each kink is a jump."""
RENEWAL_WITH_KINKS = 7
"""Of an inverse transform in the capital in a Sparre Andersen model, where atoms or jumps of a density cause kinks."""
RENEWAL_HORIZON_WITH_KINKS = 6
"""Of the same within a horizon."""

# Interest, investment and premiums that depend on the surplus

BACKWARD_EQUATION_IN_TIME = 8
"""Of the backward equation if it has to be followed in time: within a horizon, or if its coefficients move."""
BACKWARD_EQUATION_WITH_KINKS = 5
"""Of the same, where kinks of the solution move with time."""
BACKWARD_EQUATION_WITH_MANY_KINKS = 4
"""Of the backward equation, where its kinks are too many to follow."""
FADING_LOADING = 6
"""Of ruin where the premium tends to the expected claims, and their difference is lost in rounding."""
DISCOUNTED_LOSS = 7
"""Of the law of a discounted loss with kinks, with a heavy tail that only inversion reaches, or with many claims."""
HEAVY_DISCOUNTED_CLAIMS = 8
"""Of the tail of the discounted claims, if they are heavy-tailed."""
MELLIN_INVERSION = 8
"""Of the subexponential asymptote with a stock that jumps, which is an inverse Mellin transform."""

# Random walks: exceedances and periodic tax

ONE_STEP_EQUATION = 8
"""Of the solution of the equation that conditions on the first step of a walk."""
POISSON_CONVOLUTION = 8
"""Of a compound Poisson law that is summed from convolutions, as the kernel of such an equation."""
PERIODIC_TAX = 6
"""Of ruin with periodic tax and compound Poisson claims, whose kernel is itself found numerically."""

# Aggregate losses

AGGREGATE_WITH_KINKS = 8
"""If the claims have a density with kinks or jumps, or atoms beside a density."""
AGGREGATE_OFF_LATTICE = 7
"""If the amounts are atoms on no lattice, or on one with too many points to list."""
AGGREGATE_OF_FEW_CLAIMS = 5
"""If, besides, so few claims are expected that their sums do not blur into a density."""

# Derivatives and optima of results that exist in doubles only

DIFFERENCE_QUOTIENT = 8
"""Of the derivative of the solution of an equation."""
LOST_IN_A_MINIMUM = 4
"""Taken off the digits of a function for the place of its minimum, which is flat."""
