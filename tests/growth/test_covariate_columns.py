"""Covariates, locations without a reading, and which part followed which. All tables here are synthetic."""

import json

import click
import numpy as np
import pandas as pd
import pytest

from bayes_corrosion.app import options
from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.reader import read_readings
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.runner.settings import read_file
from bayes_corrosion.growth.study import AssessStudy

HEAD = "CML,Circuit,Installed,Date,Thickness (mm),t-min (mm),Temperature (C)\n"
PLANT = HEAD + (
    "A,North,2000,2010,11.5,7,40\nA,North,2000,2020,11.0,7,42\n"
    "B,North,2000,2010,11.2,7,\nB,North,2000,2020,10.4,7,\n"
    "C,South,2000,2010,10.8,7,90\nC,South,2000,2020,9.5,7,90\n"
    "D,South,2005,2020,,6,70\nE,North,,,,,\nF,West,2000,2020,,6,\n"
)
BARE = "CML,Circuit,Date,Thickness (mm)\n"
WARM = "Temperature (C)"


@pytest.fixture
def read(write):
    return lambda text, covariate=WARM, **more: read_readings(write(text), columns={"covariate": covariate, **more})


@pytest.fixture
def saved(read):
    return Readings.from_dict(json.loads(json.dumps(read(PLANT).to_dict(), allow_nan=False)))


def values(readings):
    return dict(zip(readings.series["name"], readings.covariates[WARM], strict=True))


def said(readings, name):
    return " ".join(check.message for check in readings.checks if check.name == name)


def test_a_series_takes_its_mean_or_its_sites(read):
    readings = read(PLANT, "temperature (c)")
    assert values(readings) == {"A": 41, "B": 41, "C": 90}
    assert f"{WARM!r} as a covariate" in said(readings, "columns")
    assert not said(readings, "covariates")
    assert readings.to_pandas()[WARM].tolist() == [41, 41, 41, 41, 90, 90]
    assert values(readings.without(np.arange(6) == 1)) == values(readings)


def test_locations_without_a_reading_are_kept_if_they_have_every_covariate(read, saved):
    for readings in (read(PLANT), saved):
        expected = {"name": ["D", "E"], "site": ["South", "North"], "material": ["", ""], "nominal": np.nan}
        expected |= {"required": [6, np.nan], "time": [15, np.nan]}
        pd.testing.assert_frame_equal(readings.unread, pd.DataFrame(expected))
        pd.testing.assert_frame_equal(readings.unread_covariates, pd.DataFrame({WARM: [70.0, 41.0]}))
        assert said(readings, "unread_locations").endswith("for F.")
        assert "row 10)" in said(readings, "dropped_rows")


def test_without_covariates_the_tables_are_empty(read):
    plain = read(PLANT, "none")
    old = {key: value for key, value in plain.to_dict().items() if "covariates" not in key and key != "unread"}
    for readings in (plain, Readings.from_dict(old), merge(plain, read(BARE + "A,North,2025,10.7\n", []))):
        assert readings.covariates.shape == (3, 0)
        assert readings.covariates.index.equals(readings.series.index)
        assert list(readings.unread) == ["name", "site", "material", "nominal", "required", "time"]
        assert (len(readings.unread), readings.unread_covariates.shape) == (0, (0, 0))


@pytest.mark.parametrize("header", ["time_of_wetness_h_per_y", "chloride_mg_m2_d", "Depth (m)", "Age (days)", "2015"])
def test_a_covariate_is_never_a_time_or_a_reading(read, header):
    readings = read(f"{header};CML;Year;WT (mm)\n9,5;A;2010;10,1\n9,5;A;2020;9,8\n11,25;B;2020;9,1\n", header)
    assert readings.covariates.to_dict("list") == {header: [9.5, 11.25]}
    assert readings.table["value"].tolist() == [10.1, 9.8, 9.1]


@pytest.mark.parametrize(
    "text",
    [
        "pH,Tie-in,WT 2010 (mm),WT 2020 (mm)\n5,A-1,10,9\n7,A-2,10,9.5\n6,A-3,,\n",
        "Wall thickness (mm)\nDate,A-1,A-2\npH,5,7\n2010-01-01,10,10\n2020-01-01,9,9.5\n",
    ],
)
def test_wide_and_transposed_tables(read, text):
    readings = read(text, "pH")
    assert (readings.locations, readings.covariates["pH"].tolist()) == (["A-1", "A-2"], [5, 7])


def test_a_limit_may_be_a_covariate_too(read):
    readings = read(PLANT, "t-min (mm)")
    assert readings.series["required"].tolist() == readings.covariates["t-min (mm)"].tolist() == [7, 7, 7]
    assert "same at every location" in said(readings, "covariates")


def test_a_covariate_that_varies_is_named(read):
    assert f"{WARM!r} at C." in said(read(PLANT.replace("9.5,7,90", "9.5,7,20")), "covariates")


def test_a_code_is_no_value(read):
    assert values(read(PLANT.replace("7,42", "7,-9999")))["A"] == 40


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLANT.replace("7,42", "7,hot"), "row 3, column 'Temperature.*site or material"),
        (PLANT.replace("7,42", "7,(5.5)"), "row 3.*minus in front"),
        (PLANT.replace("7,42", "7,<5"), "row 3.*plain number"),
        (PLANT.replace("7,42", "7,42 mm").replace("7,40", "7,4 in"), "row 3.*another unit"),
        (PLANT.replace("B,North", "B,East"), "row 4, column 'Temperature.*'B'.*Fill it in"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("loss", ["first_year_loss_um", "Loss in the first year (µm)", "1st-year corrosion (um)"])
def test_a_first_years_loss_needs_no_column_of_ages(read, loss):
    readings = read(f"programme,station,so2,{loss}\nX,S1,5,24\nX,S1,5,24\nY,S2,30,60\nY,S3,9,\n", "so2")
    assert (readings.destructive, readings.locations) == (True, ["S1", "S2"])
    assert readings.table["time"].tolist() == [1, 1, 1]
    assert readings.table["value"].tolist() == pytest.approx([0.024, 0.024, 0.06])
    assert readings.unread[["name", "time"]].to_numpy().tolist() == [["S3", 1]]


def test_the_year_of_a_first_years_loss_is_not_its_age(read):
    text = "station,Year,so2,first_year_loss_um\nS1,1987,5,24\nS1,1988,5,28\nS2,1987,30,60\n"
    assert read(text, "so2").table["time"].tolist() == [1, 1, 1]


def test_an_update_without_covariates_keeps_them(read, saved):
    merged = merge(saved, read(BARE + "a,North,2025,10.7\nd,,2025,9.9\nG,North,2025,11\n", []))
    assert values(merged) == {"A": 41, "B": 41, "C": 90, "D": 70, "G": 41}
    moved = merged.series.iloc[3]
    assert (moved["site"], moved["required"], moved["origin"], merged.last_time[3]) == ("South", 6, 2005, 20)
    assert (merged.unread["name"].tolist(), merged.unread_covariates[WARM].tolist()) == (["E"], [41])
    assert "locations: G." in said(merged, "new_locations")
    with pytest.raises(InputError, match=r"'H' has no value.*--column covariate="):
        merge(saved, read(BARE + "H,East,2025,10.7\n", []))


@pytest.mark.parametrize("flag", [WARM, []])
def test_an_update_uses_its_own_covariates_even_without_the_flag(read, saved, flag):
    merged = merge(saved, read(HEAD.lower() + "A,North,2000,2025,10.7,7,44\nH,East,2000,2025,9,7,44\n", flag))
    assert values(merged) == {"A": 42, "B": 41, "C": 90, "H": 44}
    assert merged.details.columns.empty
    assert not said(merged, "covariates")


def test_an_update_does_not_pass_over_a_covariate_that_varies(read, saved):
    with pytest.raises(InputError, match="would not be used"):
        merge(saved, read(HEAD + "A,North,2000,2024,10.8,7,44\nA,North,2000,2025,10.7,7,45\n", []))


def test_the_whole_file_again_may_correct_or_bring_a_covariate(read, saved):
    again = read(PLANT.replace(",90", ",80").replace(",70", ",75") + "C,South,2000,2025,9,7,80\nJ,West,,,,,5\n")
    for earlier in (saved, read(PLANT, [], ignore=WARM)):
        merged = merge(earlier, again)
        for name in ("covariates", "unread", "unread_covariates"):
            pd.testing.assert_frame_equal(getattr(merged, name), getattr(again, name))


def test_each_part_knows_the_one_that_it_replaced(read):
    text = (
        "CML,Date,Thickness (mm),Replaced,Temperature (C)\nA,2000,9,,30\nA,2005,10,yes,\nA,2010,10,yes,50\n"
        "B,2000,9,,60\nB,2005,,yes,\nC,2000,9,,70\n"
    )
    readings = read(text)
    assert readings.predecessor.tolist() == [-1, 0, 1, -1, -1]
    assert readings.covariates[WARM].tolist() == [30, 40, 50, 60, 70]
    merged = merge(Readings.from_dict(readings.to_dict()), read("CML,Date,Thickness (mm)\nB,2015,9.9\n", []))
    assert merged.predecessor.tolist() == [-1, 0, 1, -1, 3, -1]
    assert read(PLANT).predecessor.tolist() == [-1, -1, -1]


def test_summaries_of_the_series_are_worked_out_once(saved):
    for name in ("last_time", "visits", "spans", "predecessor"):
        assert getattr(saved, name) is getattr(saved, name)
        assert not getattr(saved, name).flags.writeable
    assert saved.without(np.arange(6) == 1).visits.tolist() == [1, 2, 2]


def test_the_flag_accumulates_and_toml_takes_a_list(write):
    path, headers = write(PLANT), [WARM, "t-min (mm)"]
    command = click.Command("assess", params=options.parameters(AssessStudy))
    context = command.make_context("assess", [part for each in headers for part in ("--column", f"covariate={each}")])
    toml = write(f'kind = "assess"\nfile = "{path.name}"\n[column]\ncovariate = {json.dumps(headers)}', "study.toml")
    for study in (AssessStudy(**options.settings(context, context.params)), load_study(str(toml))):
        assert list(read_file(study, path).covariates) == headers


def test_the_atmospheric_exposures(shared):
    path = shared / "growth" / "atmospheric_first_year.csv"
    headers = ["temperature_C", "time_of_wetness_h_per_y", "chloride_mg_m2_d", "so2_mg_m2_d"]
    readings = read_readings(path, columns={"covariate": headers})
    assert (len(readings), readings.destructive, set(readings.table["time"])) == (320, True, {1})
    expected = pd.read_csv(path).groupby("station")[headers].mean().loc[readings.locations]
    np.testing.assert_allclose(readings.covariates, expected)


def test_the_buried_pipes_with_their_soils(shared):
    losses, soils = (pd.read_csv(shared / "growth" / f"buried_pipe_{name}.csv") for name in ("mass_loss", "soils"))
    readings = read_readings(losses.merge(soils, on="site"), columns={"covariate": list(soils)[1:]})
    np.testing.assert_allclose(readings.covariates, soils.set_index("site").loc[readings.series["site"]])
    pd.testing.assert_frame_equal(readings.table, read_readings(losses).table)
