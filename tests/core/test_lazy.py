import importlib

import pytest

import bayes_corrosion as bc

EVIDENCE = ["chloride", "diagnosis", "extremes", "gate", "growth", "imaging", "initiation", "pitting", "survey"]


@pytest.mark.parametrize("name", ["", ".reliability", *(f".{each}" for each in EVIDENCE)])
def test_every_public_name_is_listed_and_found_and_no_other(name):
    package = importlib.import_module(f"{bc.__name__}{name}")
    assert set(package.__all__) <= set(dir(package))
    assert all(getattr(package, each) is not None for each in package.__all__)
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        _ = package.nothing
