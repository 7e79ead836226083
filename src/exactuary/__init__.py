"""Proved figures for actuarial models.

>>> import exactuary as ex
>>> ex.BetaBinomial(n=1000, alpha=2, beta=200).sf(300)
sf(300) = 7.02424013166495e-27 (rounded)
"""

from exactuary._errors import ExactuaryError, InputError, LimitError, UndecidedError
from exactuary.certified.array import ResultArray
from exactuary.certified.result import Result
from exactuary.files.models import load
from exactuary.files.results import SavedResult, SavedResults, load_results, save_results
from exactuary.laws.annuity import AnnuityPortfolio
from exactuary.laws.base import Law, from_dict
from exactuary.laws.beta_binomial import BetaBinomial
from exactuary.laws.binomial import Binomial
from exactuary.laws.compound import Compound
from exactuary.laws.creditrisk_plus import CreditRiskPlus
from exactuary.laws.cumulants import Cumulants
from exactuary.laws.discrete import Discrete
from exactuary.laws.exchangeable import Exchangeable
from exactuary.laws.hypergeometric import Hypergeometric
from exactuary.laws.individual import Individual
from exactuary.laws.infectious import Infectious
from exactuary.laws.joint import Joint
from exactuary.laws.linear_combination import LinearCombination
from exactuary.laws.logarithmic import Logarithmic
from exactuary.laws.mixed_binomial import MixedBinomial
from exactuary.laws.negative_binomial import Geometric, NegativeBinomial
from exactuary.laws.poisson import Poisson
from exactuary.laws.poisson_binomial import PoissonBinomial
from exactuary.laws.poisson_gamma import PoissonGamma
from exactuary.laws.vasicek import Vasicek

__version__ = "1.0.0"

__all__ = [
    "AnnuityPortfolio",
    "BetaBinomial",
    "Binomial",
    "Compound",
    "CreditRiskPlus",
    "Cumulants",
    "Discrete",
    "ExactuaryError",
    "Exchangeable",
    "Geometric",
    "Hypergeometric",
    "Individual",
    "Infectious",
    "InputError",
    "Joint",
    "Law",
    "LimitError",
    "LinearCombination",
    "Logarithmic",
    "MixedBinomial",
    "NegativeBinomial",
    "Poisson",
    "PoissonBinomial",
    "PoissonGamma",
    "Result",
    "ResultArray",
    "SavedResult",
    "SavedResults",
    "UndecidedError",
    "Vasicek",
    "from_dict",
    "load",
    "load_results",
    "save_results",
]
