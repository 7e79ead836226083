"""A laboratory for rounding errors: true errors, proved bounds, and what a model needs.

>>> import exactuary as ex
>>> runs = study(ex.Binomial(n=40, p="0.3"), method="difference,first")
>>> all(run["max_error"] <= run["max_bound"] for run in runs)
True
"""

from exactuary.propagation.budgets import needs
from exactuary.propagation.horizons import safe_n
from exactuary.propagation.injection import inject
from exactuary.propagation.running import RunningBound
from exactuary.propagation.studies import study
from exactuary.propagation.sweeps import sweep
from exactuary.propagation.tables import Study, Table

__all__ = ["RunningBound", "Study", "Table", "inject", "needs", "safe_n", "study", "sweep"]
