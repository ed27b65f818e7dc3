"""The operations that a stored file may name.

A name is that of its class, and the order of the arguments is part of the format. Nothing is ever taken out: a class
that goes or changes leaves a function in ``retired.py`` that builds its successor.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from symrisk.symbolic.evaluation.functions import IMPLEMENTATIONS
from symrisk.symbolic.functions.bessel import ScaledBesselI
from symrisk.symbolic.functions.confluent import (
    KummerM,
    LogBetaIntegral,
    LogGammaExcess,
    LogNormalExcess,
    ParabolicCylinder,
    TricomiU,
)
from symrisk.symbolic.functions.normal_quantile import erfcinv
from symrisk.symbolic.functions.real_exp import RealExp
from symrisk.symbolic.functions.special import (
    BetaI,
    Erfcx,
    ExpRemainder,
    GammaP,
    GammaQ,
    MittagLeffler,
    ScaledExpIntegral,
)
from symrisk.symbolic.functions.theta import PartialTheta
from symrisk.symbolic.functions.unspecified import Unspecified
from symrisk.symbolic.nodes.ballot import BallotSum
from symrisk.symbolic.nodes.base import Slope
from symrisk.symbolic.nodes.boundary import BoundaryCrossing
from symrisk.symbolic.nodes.choice import AnyChoice
from symrisk.symbolic.nodes.coefficients import InterpolantCoefficient, TaylorCoefficient
from symrisk.symbolic.nodes.complex_root import ComplexRoot
from symrisk.symbolic.nodes.data import DataMean, DataQuantile
from symrisk.symbolic.nodes.data_sum import DataSum
from symrisk.symbolic.nodes.double_inverse import DoubleInverseLaplace
from symrisk.symbolic.nodes.half_plane_root import HalfPlaneRoot
from symrisk.symbolic.nodes.integral import DefiniteIntegral
from symrisk.symbolic.nodes.inverse import InverseLaplace
from symrisk.symbolic.nodes.laplace import LaplaceIntegral
from symrisk.symbolic.nodes.lattice import RenewalSum
from symrisk.symbolic.nodes.lattice_inverse import LatticeInverse
from symrisk.symbolic.nodes.lattice_sum import LatticeSum, SeriesTerm
from symrisk.symbolic.nodes.limit import Approach
from symrisk.symbolic.nodes.minimiser import Minimiser
from symrisk.symbolic.nodes.parts import ComplexPart
from symrisk.symbolic.nodes.passage import PassageValue
from symrisk.symbolic.nodes.poisson_convolution import PoissonConvolution
from symrisk.symbolic.nodes.polygon import PolygonCrossing
from symrisk.symbolic.nodes.portfolio_sum import PortfolioSum
from symrisk.symbolic.nodes.recurrence import RenewalSequence
from symrisk.symbolic.nodes.root import Root
from symrisk.symbolic.nodes.root_sum import RootSum
from symrisk.symbolic.nodes.routes import Planned, Routes, Tolerant
from symrisk.symbolic.nodes.stationary import StationaryTail
from symrisk.symbolic.nodes.sum_laws import CompoundSum, PolicySum
from symrisk.symbolic.nodes.sums import SumValue
from symrisk.symbolic.nodes.volterra import VolterraSolution
from symrisk.symbolic.nodes.walk import WalkSolution
from symrisk.symbolic.nodes.where import Where
from symrisk.symbolic.text.retired import RETIRED

RELATIONS = (sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge)
_STRUCTURE = (sp.Add, sp.Mul, sp.Pow, sp.Tuple, sp.Piecewise, ExprCondPair, sp.And, sp.Or, sp.Not, sp.ITE)
_IN_STEPS = (sp.Integral, sp.Derivative)
"""These state an equation, and are never evaluated."""
NODES = (
    AnyChoice,
    Approach,
    BallotSum,
    BoundaryCrossing,
    ComplexPart,
    ComplexRoot,
    CompoundSum,
    DataMean,
    DataQuantile,
    DataSum,
    DefiniteIntegral,
    DoubleInverseLaplace,
    HalfPlaneRoot,
    InterpolantCoefficient,
    InverseLaplace,
    LaplaceIntegral,
    LatticeInverse,
    LatticeSum,
    Minimiser,
    PassageValue,
    Planned,
    PoissonConvolution,
    PolicySum,
    PolygonCrossing,
    PortfolioSum,
    RenewalSequence,
    RenewalSum,
    Root,
    RootSum,
    Routes,
    SeriesTerm,
    Slope,
    StationaryTail,
    SumValue,
    TaylorCoefficient,
    Tolerant,
    VolterraSolution,
    WalkSolution,
    Where,
)
FUNCTIONS = (
    BetaI,
    Erfcx,
    ExpRemainder,
    GammaP,
    GammaQ,
    KummerM,
    LogBetaIntegral,
    LogGammaExcess,
    LogNormalExcess,
    MittagLeffler,
    ParabolicCylinder,
    PartialTheta,
    RealExp,
    ScaledBesselI,
    ScaledExpIntegral,
    TricomiU,
    Unspecified,
    erfcinv,
)
OPERATIONS: dict[str, Any] = {
    kind.__name__: kind for kind in (*_STRUCTURE, *RELATIONS, *_IN_STEPS, *IMPLEMENTATIONS, *NODES, *FUNCTIONS)
} | RETIRED
