"""Proved figures for actuarial models.

>>> import exactuary as ex
>>> ex.BetaBinomial(n=1000, alpha=2, beta=200).sf(300)
sf(300) = 7.02424013166495e-27 (rounded)
"""

import typing as _typing

from exactuary._environment import importing as _importing

with _importing():
    from exactuary._errors import ExactuaryError, InputError, LimitError, UndecidedError
    from exactuary.certified.array import ResultArray
    from exactuary.certified.result import Result
    from exactuary.files.models import load
    from exactuary.files.results import SavedResult, SavedResults, load_results, save_results
    from exactuary.laws.base import MODELS as _MODELS
    from exactuary.laws.base import Law, from_dict
    from exactuary.sharp import extremes

if _typing.TYPE_CHECKING:
    from exactuary.laws.amounts.discretized import Discretized
    from exactuary.laws.amounts.empirical import Empirical
    from exactuary.laws.amounts.gamma import Exponential, Gamma, Levy, Weibull
    from exactuary.laws.amounts.normal import InverseGaussian, Lognormal
    from exactuary.laws.amounts.pareto import (
        Burr,
        GeneralizedPareto,
        Loglogistic,
        Pareto,
        SinglePareto,
        Uniform,
    )
    from exactuary.laws.annuities.insurance import LifePortfolio
    from exactuary.laws.annuities.portfolio import AnnuityPortfolio
    from exactuary.laws.approximations.cumulants import Cumulants
    from exactuary.laws.claims.compound import Compound
    from exactuary.laws.claims.creditrisk_plus import CreditRiskPlus
    from exactuary.laws.claims.individual import Individual
    from exactuary.laws.claims.linear_combination import LinearCombination
    from exactuary.laws.claims.poisson_gamma import PoissonGamma
    from exactuary.laws.composite.layer import Layer
    from exactuary.laws.composite.mixture import Mixture
    from exactuary.laws.composite.sum import Sum
    from exactuary.laws.counts.beta_binomial import BetaBinomial
    from exactuary.laws.counts.binomial import Binomial
    from exactuary.laws.counts.discrete import Discrete
    from exactuary.laws.counts.exchangeable import Exchangeable
    from exactuary.laws.counts.hypergeometric import Hypergeometric
    from exactuary.laws.counts.infectious import Infectious
    from exactuary.laws.counts.joint import Joint
    from exactuary.laws.counts.logarithmic import Logarithmic
    from exactuary.laws.counts.mixed_binomial import MixedBinomial
    from exactuary.laws.counts.moments_only import MomentsOnly
    from exactuary.laws.counts.negative_binomial import Geometric, NegativeBinomial
    from exactuary.laws.counts.poisson import Poisson
    from exactuary.laws.counts.poisson_binomial import PoissonBinomial
    from exactuary.laws.counts.poisson_inverse_gaussian import PoissonInverseGaussian
    from exactuary.laws.counts.vasicek import Vasicek
    from exactuary.laws.credit.one_factor import OneFactor
    from exactuary.laws.nonlife.event_losses import EventLosses
    from exactuary.laws.nonlife.largest_claim import LargestClaim
    from exactuary.laws.nonlife.ruin import Ruin
    from exactuary.laws.nonlife.treaty import Treaty
else:

    def __getattr__(name: str) -> type[Law]:
        """A law is imported when it is first wanted."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = law = _MODELS.class_named(name)
        return law

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "1.0.0"

__all__ = [
    "AnnuityPortfolio",
    "BetaBinomial",
    "Binomial",
    "Burr",
    "Compound",
    "CreditRiskPlus",
    "Cumulants",
    "Discrete",
    "Discretized",
    "Empirical",
    "EventLosses",
    "ExactuaryError",
    "Exchangeable",
    "Exponential",
    "Gamma",
    "GeneralizedPareto",
    "Geometric",
    "Hypergeometric",
    "Individual",
    "Infectious",
    "InputError",
    "InverseGaussian",
    "Joint",
    "LargestClaim",
    "Law",
    "Layer",
    "Levy",
    "LifePortfolio",
    "LimitError",
    "LinearCombination",
    "Logarithmic",
    "Loglogistic",
    "Lognormal",
    "MixedBinomial",
    "Mixture",
    "MomentsOnly",
    "NegativeBinomial",
    "OneFactor",
    "Pareto",
    "Poisson",
    "PoissonBinomial",
    "PoissonGamma",
    "PoissonInverseGaussian",
    "Result",
    "ResultArray",
    "Ruin",
    "SavedResult",
    "SavedResults",
    "SinglePareto",
    "Sum",
    "Treaty",
    "UndecidedError",
    "Uniform",
    "Vasicek",
    "Weibull",
    "extremes",
    "from_dict",
    "load",
    "load_results",
    "save_results",
]
