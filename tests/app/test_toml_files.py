import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import run_study
from bayes_corrosion.app.toml_files import load_study


def test_the_packaged_study():
    study = load_study("taylors_beach")
    assert study.file.samefile(bc.example_path("taylors_beach"))
    outcome = run_study(study.model_copy(update={"model": ["power_law"]}))
    (location,) = outcome.results["locations"]
    assert [point["time"] for point in location["forecast"]] == [5, 10, 20]
    # Gomes, Beck and da Silva's own fit gives a mean of 652 µm at 10 years.
    assert location["forecast"][1]["median"] == pytest.approx(652, rel=0.15)


def test_files_are_found_beside_the_study_and_never_overwritten(write, tmp_path):
    data = write("Year,WT (mm)\n2005,12\n2020,11\n", "locations.csv")
    study = load_study(
        str(write('kind = "assess"\nfile = "locations.csv"\ninstalled = 2000-01-01\nmodel = "linear"', "s.toml"))
    )
    outcome = run_study(study)
    assert outcome.results["locations"][0]["last_time"] == 20
    with pytest.raises(bc.InputError, match="overwrite the input"):
        outcome.write(tmp_path, [study.file])
    assert data.read_text().startswith("Year")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('kind = "assess"\nlimt = "7 mm"', "Did you mean 'limit'"),
        ('kind = "assess"\ndraws = "many"', "draws = 'many'"),
        ('kind = "audit"', "Choose from: assess"),
        ("limit = 7", "kind"),
        ("kind = ", "not a valid TOML"),
    ],
)
def test_bad_studies(write, text, says):
    with pytest.raises(bc.InputError, match=f"study.toml.*{says}"):
        load_study(str(write(text, "study.toml")))
