import pytest
from flint import arb

import exactuary as ex
from exactuary.arithmetic.precision import precision
from exactuary.kernels.counts import terms
from exactuary.kernels.special.tail_integrals import beta_integral, gamma_integral, integral


@pytest.mark.parametrize("bits", [6, 20, 120])
def test_integrals_with_closed_forms(bits):
    with precision(bits):
        found = [
            beta_integral(arb(0.25), arb(0.75), arb(3), arb(1)),
            beta_integral(arb(0.5), arb(0.5), arb(1), arb(0)),
            gamma_integral(arb(4), arb(1), upper=True),
            gamma_integral(arb(2), arb(1), upper=False),
        ]
    with precision(400):
        truths = [arb(4) / 9, 2 * arb(2).log(), arb(1) / 4, arb(2).expm1() / 2]
        for x, truth in zip(found, truths, strict=True):
            assert x.contains(truth) and x.rel_accuracy_bits() > bits - 6


@pytest.mark.parametrize(
    "model",
    [
        {"model": "binomial", "n": 900, "p": "0.1"},
        {"model": "poisson", "mean": "90.5"},
        {"model": "negative-binomial", "r": "0.4", "p": "0.01"},
        {"model": "negative-binomial", "r": "30.5", "p": "0.25"},
        {"model": "logarithmic", "p": "0.995"},
    ],
    ids=lambda model: model["model"],
)
def test_integrals_give_what_the_sums_give(model, monkeypatch):
    def values():
        asked = [(quantity, k) for quantity in ("cdf", "sf", "stop-loss") for k in (35, 89, 300)]
        return [
            ex.from_dict(model).compute(*each, digits=20, arithmetic="ball").value for each in asked
        ]

    summed = values()
    monkeypatch.setattr(terms, "INTEGRAL_TERMS", 0)
    assert values() == summed


def test_an_interrupt_in_the_integrand_stays_an_interrupt():
    def interrupted(x, analytic):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        integral(interrupted, 0, 1)
