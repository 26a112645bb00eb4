"""What the columns are taken to mean."""

import numpy as np
import pytest

from bayes_corrosion import read_readings
from tests.helpers import check


def test_mass_loss_becomes_thickness_loss(write):
    path = write("exposure (years),mass loss (oz/ft2)\n1,1\n2,2\n")
    readings = read_readings(path)
    assert readings.table["value"][0] == pytest.approx(0.03887, abs=1e-5)
    assert (readings.unit.label, readings.destructive) == ("mm", True)
    assert readings.limits("10 oz/ft2")[0] == pytest.approx(0.3887, abs=1e-4)
    assert read_readings(path, density="15.7 g/cm3").table["value"][0] == pytest.approx(0.03887 / 2, abs=1e-5)


def test_weighed_coupons_with_their_area(write):
    readings = read_readings(write("Coupon,Days,Weight loss (g),Area (cm2)\na,90,0.785,10\nb,180,1.57,10\n"))
    assert readings.table["value"].tolist() == pytest.approx([0.1, 0.2])
    assert len(readings.locations) == 1


def test_censored_readings(write):
    readings = read_readings(write("age (y),thickness (mm)\n0,>12\n5,11\n30,< 0.5\n"))
    assert readings.table[["value", "bound"]].to_numpy().tolist() == [[12, 1], [11, 0], [0.5, -1]]


def test_time_origin(write):
    text = "CML,Year,WT (mm),Installed\nA,2010,12,2000\nA,2020,11,2000\n"
    assert read_readings(write(text)).table["time"].tolist() == [10, 20]
    assert read_readings(write(text), installed="2005").table["time"].tolist() == [5, 15]
    unknown = read_readings(write(text), columns={"installed": "none"})
    assert unknown.table["time"].tolist() == [0, 10]
    assert not unknown.age_known
    assert "first reading" in check(unknown, "time_origin").message


@pytest.mark.parametrize(
    "headers",
    ["Loss at 6 months (um),Loss at 24 months (um)", "0.5 y,2 y", "loss_6mo_um,loss_24mo_um", "Month 6,Month 24"],
)
def test_wide_tables_by_age(write, headers):
    readings = read_readings(write(f"Location,{headers}\nA,10,30\n"), unit="um")
    assert readings.quantity == "loss"
    assert readings.table[["time", "value"]].to_numpy() == pytest.approx(np.array([[0.5, 0.01], [2, 0.03]]))


def test_flags_override_headers(write):
    path = write("Spot ref,Elapsed time (days),Zahl (mm),Thickness (mm)\nA,1,500,9\nA,2,400,9\n")
    readings = read_readings(path, columns={"thickness": "zahl"}, unit="mil", time_unit="years")
    assert readings.table[["time", "value"]].to_numpy() == pytest.approx(np.array([[1, 12.7], [2, 10.16]]))
    assert check(readings, "unit_override").status == "warning"


def test_columns_in_different_units(write):
    readings = read_readings(write("Age (y),Pit depth (um),Nominal (in),t-min (mm)\n1,100,0.5,7\n"))
    assert readings.limits().tolist() == pytest.approx([5.7])


def test_a_column_of_units(write):
    readings = read_readings(write("CML,Age (y),Thickness,Unit\nA,1,12,mm\nA,2,0.45,in\n"))
    assert readings.table["value"].tolist() == pytest.approx([12, 11.43])


def test_derived_columns_are_not_taken_for_readings(write):
    text = "CML,Date,Remaining life (y),Thickness (mm),Loss (mm),Corrosion rate (mm/y),Next inspection date\n"
    readings = read_readings(write(text + "A,2020-01-01,12,11,1,0.1,2025-01-01\n"))
    assert (readings.quantity, readings.table["value"][0]) == ("thickness", 11)


def test_one_number_in_two_circuits_is_two_locations(write):
    readings = read_readings(write("Circuit,CML,Age (y),WT (mm)\nX,1,1,12\nY,1,1,8\nY,NA,1,7\nY,01,1,6\n"))
    assert readings.locations == ["01", "NA", "X / 1", "Y / 1"]


def test_no_row_is_dropped_without_a_count(write):
    readings = read_readings(write("CML,Age (y),WT (mm)\nA,1,12\nA,2,\nA,3,n/a\nB,3,\nA,4,11\nA,4,11\nTotal,,34\n"))
    assert len(readings) == 2
    assert check(readings, "dropped_rows").message.startswith("Dropped 5:")
    assert "rows 3, 4, 5" in check(readings, "dropped_rows").message
    assert "B" in check(readings, "unread_locations").message


@pytest.mark.parametrize(
    ("header", "marks"),
    [
        ("Replaced", ["", "no", "yes", ""]),
        ("Notes", ["", "to be replaced", "Replaced", "fine"]),
        ("Replacement date", ["", "", "2010", "2010"]),
        ("Installed", ["2000", "2000", "2010", "2010"]),
    ],
)
def test_a_marked_replacement_restarts_the_series(write, header, marks):
    rows = zip(("2000,12", "2008,8", "2010,12.1", "2015,11"), marks, strict=True)
    readings = read_readings(write(f"CML,Year,WT (mm),{header}\n" + "".join(f"A,{row},{mark}\n" for row, mark in rows)))
    assert readings.locations == ["A"]
    assert readings.table[["series", "time"]].to_numpy().tolist() == [[0, 0], [0, 8], [1, 0], [1, 5]]
    assert readings.series["age_known"][1]


def test_old_and_new_part_read_on_one_day(write):
    readings = read_readings(write("CML,Year,WT (mm),Replaced\nA,2000,12,\nA,2010,7,\nA,2010,12,yes\nA,2015,11,\n"))
    assert readings.table.groupby("series")["value"].agg(list).tolist() == [[12, 7], [12, 11]]


def test_an_unrecognised_location_column_is_pointed_out(write):
    readings = read_readings(write("Stelle,Age (y),WT (mm)\na,1,12\na,2,11\nb,3,8\nb,4,7\n"))
    assert "--column location=" in check(readings, "locations").message


@pytest.mark.parametrize(
    ("file", "count", "locations", "destructive"),
    [
        ("buried_pipe_mass_loss", 836, 148, True),
        ("atmospheric_steel_loss", 150, 38, True),
        ("gaas_laser", 255, 15, False),
    ],
)
def test_public_files_as_they_are(shared, file, count, locations, destructive):
    readings = read_readings(shared / "growth" / f"{file}.csv")
    assert (len(readings), len(readings.locations), readings.destructive) == (count, locations, destructive)
    assert all(each.status == "ok" for each in readings.checks)


def test_one_number_on_two_vessels_is_two_locations(write):
    path = write("Equipment,Circuit,CML,Age (y),WT (mm)\nV1,a,1,1,12\nV2,a,1,2,6\nV2,a,2,2,6\n")
    assert read_readings(path).locations == ["2", "V1 / 1", "V2 / 1"]
    assert read_readings(path, columns={"location": "CML"}).locations == ["1", "2"]


def test_a_steady_wall_beside_a_pit_depth_is_the_nominal_thickness(write):
    readings = read_readings(write("CML,Age (y),Pit depth (mil),Wall thickness (in)\nA,1,10,0.5\nA,5,30,0.5\n"))
    assert (readings.quantity, readings.series["nominal"][0]) == ("depth", 12.7)


def test_names_that_look_like_totals_or_comments(write):
    assert read_readings(write("CML,Age (y),WT (mm)\nMax,1,9\n# 1,1,9\nB,1,9\n")).locations == ["# 1", "B", "Max"]


def test_a_time_column_may_hold_dates(write):
    path = write("when,WT (mm)\n2000-01-01,12\n2004-01-01,11\n")
    assert read_readings(path, columns={"time": "when"}).table["time"].tolist() == [0, 4]
