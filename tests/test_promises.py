"""What a release promises: its public names stay, and its model files keep their meaning."""

import importlib
from pathlib import Path

import pytest

import exactuary as ex
from exactuary.guard import vectors
from exactuary.laws.base import MODELS

PUBLIC = {
    "exactuary": """
        AnnuityPortfolio BetaBinomial Binomial Burr Compound CreditRiskPlus Cumulants Discrete
        Discretized Empirical EventLosses ExactuaryError Exchangeable Exponential Gamma
        GeneralizedPareto Geometric Hypergeometric Individual Infectious InputError InverseGaussian
        Joint LargestClaim Law Layer Levy LifePortfolio LimitError LinearCombination Logarithmic
        Loglogistic Lognormal MixedBinomial Mixture MomentsOnly NegativeBinomial OneFactor Pareto
        Poisson PoissonBinomial PoissonGamma PoissonInverseGaussian Result ResultArray Ruin
        SavedResult SavedResults SinglePareto Sum Treaty UndecidedError Uniform Vasicek Weibull
        extremes from_dict load load_results save_results
    """,
    "exactuary.arithmetic": """
        Arithmetic named
    """,
    "exactuary.symbolic": """
        Derivation Symbolic annuity_cumulants beta_binomial cornish_fisher cumulants derive moments
        negative_binomial waring
    """,
    "exactuary.guard": """
        Audit Case Check Group Symptom Unsupported Vectors Verdict audit check make_test
        read_vectors vectors
    """,
    "exactuary.propagation": """
        RunningBound Study Table inject needs safe_n study sweep
    """,
}

STANDARD_DEVIATIONS = {
    "beta-binomial": "7.61873452955790",
    "boermeester": "58.4971952576742",
    "bowers-pension": "16437.5116640273",
    "compound-binomial": "9.07377172587747",
    "compound-lognormal": "2816.02069276473",
    "creditrisk-plus-sectors": "11339481.6648565",
    "cumulants": "13.6729660278961",
    "hurlimann": "2755004.73775908",
    "individual": "321715.713013835",
    "infectious": "3.18882182635129",
    "joint": "1.11803398874989",
    "linear-combination": "110232.708394560",
    "mixed-binomial": "1.27071830080471",
    "negative-binomial": "7.00400635656329",
    "poisson-binomial": "2.20093162092783",
    "vasicek": "2.22277220507151",
    "waring": "20.4939015319192",
}

PREMIUMS_AT_ZERO = {
    "discretized": 20,
    "empirical": 42587,
    "endowment": 548.91,
    "event-losses": 4.5121e05,
    "generalized-pareto": 2.75e06,
    "largest-claim": 10.508,
    "layer": 4011.9,
    "lognormal": 4000,
    "mixture": 3466.7,
    "one-factor": 39.69,
    "pension-scheme": 1.7185e06,
    "poisson-inverse-gaussian": 10,
    "ruin": 3000,
    "sum": 3.1258e06,
    "treaty": 1.5729e06,
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_names_are_deliberate(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert all(getattr(module, public).__doc__ for public in module.__all__)


def test_every_law_is_exported():
    assert all(getattr(ex, law.__name__) is law for law in MODELS.values())


@pytest.mark.parametrize("name", STANDARD_DEVIATIONS)
def test_a_frozen_model_file_keeps_its_meaning(name):
    law = ex.load(Path(__file__).parent / "samples" / "models-1" / f"{name}.toml")
    assert str(law.sd()) == STANDARD_DEVIATIONS[name]


@pytest.mark.parametrize("name", PREMIUMS_AT_ZERO)
def test_a_frozen_file_of_the_later_models_keeps_its_meaning(name):
    law = ex.load(Path(__file__).parent / "samples" / "models-2" / f"{name}.toml")
    assert float(law.stop_loss(0, rtol="1e-4")) == pytest.approx(PREMIUMS_AT_ZERO[name], rel=2e-4)


def test_a_census_with_a_column_near_a_newer_key_still_opens(tmp_path):
    (census := tmp_path / "lives.csv").write_text("age,income,Team,Policy term\n65,1000,A,life\n")
    with pytest.warns(UserWarning, match="'Policy term'"):
        law = ex.AnnuityPortfolio(lives=census, table="gam-1951-male", interest="0.04")
    plain = [{"age": 65, "income": 1000}]
    assert law.mean().exact == law._with({"lives": plain}).mean().exact is not None
    assert any(
        note.startswith("warning") and "'Team' meant as 'term'" in note for note in law.notes
    )


def test_the_vectors_of_a_bracket_keep_their_ids():
    severity = {"family": "lognormal", "mu": 1, "sigma": "0.5", "limit": 50}
    law = ex.Compound(ex.Poisson(3), severity | {"discretize": "bracket"})
    points = [0, 1, 2, 3, 9, 15, 21, 27, 33, 45, 57, 82, 106, 154]
    ids = [case.id for group in vectors(law, quantities="pmf").groups for case in group.cases]
    assert ids == [f"compound-43ffed45f1/pmf/{x}" for x in points]
