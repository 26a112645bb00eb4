import pytest

from bayes_corrosion import gate
from tests.gate.made_up import SMALL_LEAF, made_up_fields


@pytest.fixture(scope="session")
def made_up_surrogate():
    return gate.fit_field_surrogate(made_up_fields())


@pytest.fixture(scope="session")
def leaf_surrogate():
    cases = gate.load_cases(gap=(0, 1600), upstream=(4000, 5500), downstream=(500, 2000), count=96)
    return gate.fit_field_surrogate(gate.solve_leaf(SMALL_LEAF, cases))
