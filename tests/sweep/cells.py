"""The grid of the sweep: models x claim laws x quantities, each cell at seeded ordinary or extreme parameters.

Everything is text, so a cell can be pasted into ``symrisk derive``. {M} is the unit of money and {T} that of time.
"""

import random
from dataclasses import dataclass, replace

DATA = [round(0.2 + (k * 0.618034 % 1) ** 3 * 3, 3) for k in range(1, 121)]

LAWS = {
    "exponential": "Exponential(mean={M})",
    "Erlang": "Erlang(shape=3, scale={M}/3)",
    "hyperexponential": "HyperExponential(weights=[0.5, 0.3, 0.2], rates=[2/{M}, 1/{M}, 0.25/{M}])",
    "nearly equal rates": "Hypoexponential(rates=[2/{M}, 2.000000001/{M}])",
    "phase-type": "PhaseType(initial=[0.7, 0.3], generator=[[-3/{M}, 2/{M}], [0.5/{M}, -1/{M}]])",
    "gamma": "Gamma(shape=0.6, scale={M}/0.6)",
    "inverse Gaussian": "InverseGaussian(mean={M}, shape=0.5*{M})",
    "half-normal": "HalfNormal(scale={M})",
    "Weibull": "Weibull(shape=0.6, scale={M})",
    "lognormal": "LogNormal(mu=log({M}), sigma=0.8)",
    "Pareto": "Pareto(shape=3.5, scale=2.5*{M})",
    "Pareto I": "ParetoI(shape=2.2, minimum={M}/2)",
    "Burr": "Burr(shape1=2, shape2=1.7, scale={M})",
    "constant": "Degenerate(value={M})",
    "discrete": "Discrete(values=[{M}/2, {M}, 2.5*{M}], probabilities=[0.5, 0.3, 0.2])",
    "uniform": "Uniform(low={M}/4, high=2*{M})",
    "empirical": f"Empirical(data={DATA}).scaled({{M}})",
    "limited": "LogNormal(mu=log({M}), sigma=1).limited(3*{M})",
    "mixed": "Mixture(weights=[0.3, 0.7], components=[Degenerate(value={M}), Gamma(shape=1.5, scale={M})])",
    "custom": "CustomDistribution(sf=(1 + x/{M})*exp(-x/{M})/2 + exp(-2*x/{M})/2)",
    "nearly constant": "Gamma(shape=400.5, scale={M}/400.5)",
    "narrow lognormal": "LogNormal(mu=log({M}), sigma=0.04)",
    "shifted": "Exponential(mean={M}/10).shifted(0.9*{M})",
    "lattice": "Geometric(probability=0.6).scaled({M}/2)",
    "nested": (
        "Mixture(weights=[0.5, 0.5], components=[Degenerate(value={M}), CompoundLoss(count=Binomial(trials=2, "
        "probability=1), severity=Discrete(values=[{M}/2, {M}], probabilities=[0.5, 0.5])).limited(1.75*{M})])"
    ),
    "narrow in wide": (
        "Mixture(weights=[0.9, 0.1], components=[Exponential(mean={M}), LogNormal(mu=log(2.7*{M}), sigma=0.01)])"
    ),
}
HEAVY = {"Weibull", "lognormal", "Pareto", "Pareto I", "Burr", "narrow lognormal", "narrow in wide"}

CLASSICAL = "CramerLundberg(claims={law}, intensity=1/{T}, loading={theta})"
MEAN = "{law}.mean()"
BROWNIAN = "BrownianRisk(drift={theta}*{M}/{T}, volatility={M}/sqrt({T}))"
NOISE = "BrownianRisk(drift=0, volatility={M}/2/sqrt({T}))"
RENEWAL = "SparreAndersen(claims={law}, loading={theta}, waits="
STEP = "Piecewise((1.5, x <= 3*{M}), (1 + {theta}, True))"
MODELS = {
    "classical": CLASSICAL,
    "with volatility": CLASSICAL[:-1] + ", volatility={M}/2/sqrt({T}))",
    "Brownian": BROWNIAN,
    "gamma process": "GammaRisk(shape=2/{T}, rate=2/{M}, premium=(1 + {theta})*{M}/{T})",
    "stable": "StableRisk(index=1.6, scale={M}/{T}^(5/8), premium={theta}*{M}/{T})",
    "Lévy density": "LevyRisk(drift={theta}*{M}/{T}, levy_density=exp(-x/{M})/(1 + x/{M})/(x/{M})^1.5/{M}/{T})",
    "Erlang waits": "SparreAndersen(claims={law}, waits=Erlang(shape=2, rate=2/{T}), loading={theta})",
    "gamma waits": "SparreAndersen(claims={law}, waits=Gamma(shape=0.7, rate=0.7/{T}), loading={theta})",
    "perturbed renewal": f"{RENEWAL}Erlang(shape=2, rate=2/{{T}}), perturbation={NOISE})",
    "dual": f"DualRisk(gains={{law}}, intensity=(1 + {{theta}})/{{T}}, expense={MEAN}/{{T}})",
    "interest": CLASSICAL + ".with_interest(0.05/{T})",
    "varying interest": CLASSICAL + ".with_interest((0.02 + 0.05*exp(-t/{T}))/{T})",
    "Brownian with interest": BROWNIAN + ".with_interest(0.05/{T})",
    "two premiums": f"StateDependentRisk(claims={{law}}, intensity=1/{{T}}, premium={MEAN}/{{T}}*{STEP})",
    "tax": CLASSICAL + ".with_tax(0.25)",
    "periodic tax": CLASSICAL + ".with_tax(0.1, period={T})",
    "reinsured": CLASSICAL + ".with_reinsurance(retained_share=0.9, retention=2*{M}, loading={theta})",
    "renewal process": "RenewalProcess(waits={law})",
    "Poisson total": "CompoundLoss(count=Poisson(mean={n}), severity={law})",
    "overdispersed total": (
        "CompoundLoss(count=NegativeBinomial(size=2.5, probability=2.5/(2.5 + {n})), severity={law})"
    ),
}

TWINS = {
    "classical": "SparreAndersen(claims={law}, waits=Exponential(mean={T}), loading={theta})",
    "with volatility": f"{RENEWAL}Exponential(mean={{T}}), perturbation={NOISE})",
    "Brownian": "LevyRisk(laplace_exponent={theta}*{M}/{T}*s + ({M}*s)^2/2/{T})",
}
"""The same process, reached through another part of the theory."""

LAW_TWINS = {
    "exponential": "Gamma(shape=1 + 1e-22, scale={M}/(1 + 1e-22))",
    "Erlang": "Gamma(shape=3 + 1e-22, scale={M}/(3 + 1e-22))",
}
"""Laws that differ by far less than the tolerance, but are not rational, and so take the numerical routes."""


@dataclass(frozen=True)
class Quantity:
    call: str
    money: int = 0
    time: int = 0
    """The value is in money^money time^time."""
    simulated: str | None = None


QUANTITIES = {
    "ruin": Quantity("ruin_probability({u})", simulated="simulate_ruin({u}, horizon=oo"),
    "finite ruin": Quantity("ruin_probability({u}, horizon={t})", simulated="simulate_ruin({u}, horizon={t}"),
    "creeping": Quantity("ruin_probability({u}, cause='creeping')"),
    "adjustment coefficient": Quantity("adjustment_coefficient()", money=-1),
    "Cramér constant": Quantity("cramer_constant()"),
    "Lundberg root": Quantity("lundberg_root({q})", money=-1),
    "ruin-time transform": Quantity("ruin_time_transform({u}, discount={q})"),
    "mean ruin time": Quantity("ruin_time_moment({u}, order=1)", time=1),
    "ruin-time density": Quantity("ruin_time_density({u}, time={t})", time=-1),
    "Gerber-Shiu": Quantity("gerber_shiu({u}, discount={q}, penalty=y)", money=1),
    "indicator penalty": Quantity("gerber_shiu({u}, discount={q}, penalty=Piecewise((1, y > 0.3*{M}), (0, True)))"),
    "mean deficit": Quantity("deficit({u}).mean()", money=1),
    "two-sided exit": Quantity("hitting_time_transform({u}, target={u} + 2*{M}, discount={q}, before_ruin=True)"),
    "dividends": Quantity("dividends({u}, barrier=4.2*{M}, discount={q})", money=1),
    "optimal barrier": Quantity("optimal_barrier({q})", money=1),
    "Parisian ruin": Quantity("parisian_ruin_probability({u}, delay=Exponential(mean={T}))"),
    "required capital": Quantity("required_capital(0.005)", money=1),
    "Cramér asymptote": Quantity("ruin_approximation({u}, method='cramer')"),
    "heavy-tail asymptote": Quantity("ruin_approximation({u} + {M}, method='subexponential')"),
    # A total has t claims on average, and the waits of a renewal process are in the unit of money.
    "renewal function": Quantity("renewal_function(({n} + 0.0137)*{M})"),
    "mean": Quantity("mean()", money=1),
    "tail": Quantity("sf({u} + ({n} + 0.0137)*{M})"),
    "value at risk": Quantity("quantile(0.995)", money=1),
}

ORDINARY = {"theta": ["0.2", "1"], "u": ["0.37", "2.6", "11"], "t": ["3.3", "40", "100.25"], "q": ["0.05", "0.5"]}
EXTREME = {
    "theta": ["1e-8", "1e-3", "100", "0", "(-0.3)"],
    "u": ["0", "1e-4", "150"],
    "t": ["0.01", "3000"],
    "q": ["1e-6", "30"],
}


@dataclass(frozen=True)
class Cell:
    model: str
    law: str | None
    quantity: str
    theta: str
    u: str
    t: str
    q: str
    money: str
    time: str

    def text(self, call=None, model=None, law=None):
        units = {"M": self.money, "T": self.time}
        values = {
            "theta": self.theta,
            "u": f"{self.u}*{self.money}",
            "t": f"{self.t}*{self.time}",
            "q": f"{self.q}/{self.time}",
            "n": self.t,
        }
        claims = (law or LAWS.get(self.law, "")).format(**units)
        return f"{model or MODELS[self.model]}.{call or QUANTITIES[self.quantity].call}".format(
            law=claims, **units, **values
        )

    def in_plain_units(self):
        """The cell in other units, and the factor from its value to this one's."""
        other = replace(self, money="1" if self.money != "1" else "1e3", time="1" if self.time != "1" else "256")
        quantity = QUANTITIES[self.quantity]
        return other, (float(self.money) / float(other.money)) ** quantity.money * (
            float(self.time) / float(other.time)
        ) ** quantity.time


def all_cells(seed):
    """One cell for each combination, and four for a model that has no law. Half have an extreme parameter or two."""
    generator = random.Random(seed)
    for model, template in MODELS.items():
        for law in LAWS if "{law}" in template else [None] * 4:
            for quantity in QUANTITIES:
                extreme = generator.sample(list(EXTREME), generator.choice([0, 0, 0, 1, 1, 2]))
                values = {name: generator.choice((EXTREME if name in extreme else ORDINARY)[name]) for name in ORDINARY}
                units = generator.choice(["1", "1e-6", "1e12"]), generator.choice(["1", "1/256", "256"])
                yield Cell(model, law, quantity, **values, money=units[0], time=units[1].replace("1/256", "0.00390625"))
