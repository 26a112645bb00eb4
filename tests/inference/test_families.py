"""How a family of models is found."""

import subprocess
import sys
from pathlib import Path

import pytest

import bayes_corrosion as bc
from bayes_corrosion.inference.posterior import fit_type

SAVED = Path(__file__).parents[1] / "saved"


def test_a_file_opens_before_any_model_has_been_imported():
    paths = [str(SAVED / f"synthetic_{name}_format_1.nc") for name in ("chaos_fit", "extremes_comparison")]
    script = f"import bayes_corrosion as bc; print(*(type(bc.load(path)).__name__ for path in {paths}))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["Fit", "Ranking"], done.stderr


@pytest.mark.parametrize("family", ["unheard_of", "core"])
def test_an_unknown_family_is_named(family):
    with pytest.raises(bc.InputError, match=f"No family of models is called '{family}'"):
        fit_type(family)


def test_a_family_without_scores_is_not_compared():
    with pytest.raises(bc.InputError, match="cannot be compared"):
        bc.compare([bc.pitting.PitGrowth(), bc.pitting.PitGrowth(rows=14)], None)
