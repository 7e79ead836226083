import pytest

from exactuary.files import headers


@pytest.mark.parametrize(
    ("title", "key", "power"),
    [
        (" Table  Exposure ", "tableexposure", 0),
        ("TableExposure [EUR]", "tableexposure", 0),
        ("q(x)", "qx", 0),
        ("exposure[2]", "exposure2", 0),
        ("\uff30\uff24", "pd", 0),
        ("PD %", "pd", -2),
        ("pd_percent", "pd", -2),
        ("pd (in per cent)", "pd", -2),
        ("reserve at 3.5%", "reserveat35", 0),
        ("qx (‰)", "qx", -3),
        ("qx per mille", "qx", -3),
        ("qx in Promille", "qx", -3),
        ("qx per 1,000", "qx", -3),
        ("1000 qx", "qx", -3),
        ("1000*q_x", "qx", -3),
        ("qx * 1000", "qx", -3),
        ("qx (x1000)", "qx", -3),
        ("pd (bps)", "pd", -4),
        ("qx per 100 000", "qx", -5),
        ("sectors.BP", "sectorsbp", 0),
        ("income (per million)", "income", 0),
    ],
)
def test_name_and_scale(title, key, power):
    assert (headers.key(title), headers.power(title)) == (key, power)


@pytest.mark.parametrize("name", ["counts", "cont", "coumt", "cuont", "ccount", "count_2024"])
def test_slips(name):
    assert headers.is_slip(name, "count")


@pytest.mark.parametrize("name", ["country", "account", "amount", "", "id", "discount"])
def test_other_words_are_no_slips(name):
    assert not headers.is_slip(name, "count")


def test_units():
    assert all(map(headers.is_unit, ["%", "in %", "EUR", "[years]", "per mille", "-"]))
    assert not any(map(headers.is_unit, ["5%", "(1,234)", "oops", "5 ‰", "1000"]))
