import subprocess
import sys

import pytest

import exactuary as ex
from exactuary.laws.base import MODELS


def printed(program):
    command = [sys.executable, "-c", f"import sys, exactuary as ex; {program}"]
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()


@pytest.mark.parametrize("law", ["ex.Binomial(3, 0.5)", "ex.load('example:binomial')"])
def test_a_law_is_imported_alone(law):
    loaded = printed(f"{law}.mean(); print(*sys.modules)")
    assert "exactuary.laws.counts.binomial" in loaded
    assert not {"exactuary.laws.annuities.portfolio", "exactuary.laws.counts.vasicek"} & {*loaded}


@pytest.mark.parametrize(
    "law", ["ex.Weibull(2, 3)", "ex.from_dict(dict(model='weibull', shape=2, scale=3))"]
)
def test_a_law_in_a_file_of_another_name_is_found(law):
    assert printed(f"print({law}.model)") == ["weibull"]


def test_a_fresh_process_knows_every_law():
    program = "from exactuary.laws.base import MODELS; print(*MODELS)"
    names = {getattr(getattr(ex, name), "model", None) for name in ex.__all__} - {None}
    assert printed(program) == sorted(names) and len(MODELS) >= len(names) > 40
    assert set(printed("print(*dir(ex))")) >= set(ex.__all__)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'Binomal'"):
        ex.Binomal  # noqa: B018


def test_an_import_leaves_the_collector_as_it_was():
    program = "import gc; print(gc.isenabled()); gc.disable(); ex.Poisson; print(gc.isenabled())"
    assert printed(program) == ["True", "False"]
