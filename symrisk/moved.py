"""Where names went that pickles of earlier releases, or programs written from their manuals, look for.

Each old module is a stand-in that imports nothing until it is asked for a name. Lines are only ever added here.
"""

from __future__ import annotations

import importlib
import sys
from types import ModuleType
from typing import Any

_RETIRED = "symbolic.text.retired"
MOVED: dict[str, tuple[str, ...]] = {
    "distributions.derived": ("distributions.base",),
    "distributions.modified": ("distributions.base",),
    "formula.content": ("content.content",),
    "formula.conditions": ("content.conditions",),
    "formula.roles": ("content.roles",),
    "formula.verification.verdict": ("verification.verdict",),
    "models.at_ruin": ("models.collective_risk",),
    "models.comparison": ("models.comparison_table",),
    "models.discounting": ("models.with_interest",),
    "models.interest": ("models.with_interest",),
    "models.invested": ("models.with_investment",),
    "models.levy_models": ("models.levy_families",),
    "models.losses": ("models.aggregate_loss",),
    "models.renewal": ("models.sparre_andersen",),
    "models.taxed": ("models.with_tax",),
    "symbolic.bessel": ("symbolic.functions.bessel",),
    "symbolic.confluent": ("symbolic.functions.confluent", _RETIRED),
    "symbolic.real_exp": ("symbolic.functions.real_exp",),
    "symbolic.special": ("symbolic.functions.special", _RETIRED),
    "symbolic.theta": ("symbolic.functions.theta",),
    "symbolic.nodes.lowest_dip": (_RETIRED,),
    "symbolic.nodes.convolutions": ("symbolic.nodes.poisson_convolution", _RETIRED),
    "symbolic.nodes.half_plane": ("symbolic.nodes.half_plane_root", _RETIRED),
    "symbolic.nodes.ripples": (_RETIRED,),
    "symbolic.nodes.slope": ("symbolic.nodes.base", "symbolic.nodes.limit"),
    "symbolic.nodes.timing": ("symbolic.nodes.lattice_inverse", _RETIRED),
}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        for place in () if name.startswith("__") else MOVED[self.__name__.removeprefix("symrisk.")]:
            if hasattr(module := importlib.import_module(f"symrisk.{place}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


for _old in MOVED:
    sys.modules.setdefault(f"symrisk.{_old}", _MovedModule(f"symrisk.{_old}"))
