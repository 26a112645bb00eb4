import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.decisions import hand_intervals
from bayes_corrosion.decisions.terms import Terms
from bayes_corrosion.growth import Code
from bayes_corrosion.growth.assessment.hand import hand_calculation
from bayes_corrosion.growth.limits.duties import duties
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.physics import required_thickness as kernels

PIPE = {"pressure": "4 MPa", "diameter": "168.3 mm", "allowable_stress": "138 MPa"}
LINE = {"pressure": "7 MPa", "diameter": "762 mm", "yield_stress": "448 MPa"}
TANK = {"diameter": "100 ft", "fill_height": "40 ft", "product": 0.9, "joint_factor": 0.85}


def read(columns=None, **own):
    frame = pd.DataFrame({"CML": list("AABB"), "Year": [2015, 2025] * 2, "Thickness (mm)": [14.0, 13, 14, 12.5]})
    return bc.read_readings(frame.assign(**own), columns=columns)


def limits(name, readings=None, **given):
    return Code(name, **given).limits(readings or read())


@pytest.mark.parametrize(
    ("name", "given", "wall"),
    [
        ("b31.3", PIPE | {"structural_minimum": 0}, 2.4112),
        ("B31.3", PIPE, 2.8),
        ("b31.4", LINE, 8.2682),
        ("b31.8", LINE | {"location_class": 1}, 8.2682),
        ("b31.8", LINE | {"location_class": 4}, 8.2682 * 0.72 / 0.4),
        (
            "viii-1",
            {"pressure": "2 MPa", "inside_diameter": "1200 mm", "allowable_stress": "138 MPa", "joint_factor": 0.85},
            10.3359,
        ),
        (
            "viii-1",
            {"pressure": "20 barg", "diameter": "1220.6718 mm", "allowable_stress": "138 MPa", "joint_factor": "85%"},
            10.3359,
        ),
        ("api653", TANK | {"course": 1, "allowable_stress": "23600 psi"}, 0.45494 * 25.4),
        (
            "api653",
            TANK | {"course": 1, "yield_stress": "30 ksi", "tensile_stress": "55 ksi"},
            0.45494 * 25.4 * 23600 / 23595,
        ),
        (
            "api653",
            TANK | {"course": 3, "course_height": "8 ft", "yield_stress": "30 ksi", "tensile_stress": "55 ksi"},
            25.4 * 2.6 * 23 * 90 / (25960 * 0.85),
        ),
        ("api653", TANK | {"course": 5, "course_height": "9.5 ft", "allowable_stress": "23600 psi"}, 2.54),
        ("api653", {"course": "bottom"}, 2.54),
        ("api653", {"course": "bottom", "containment": "yes"}, 1.27),
    ],
)
def test_required_thickness_and_its_inverse(name, given, wall):
    found = limits(name, **given)
    assert found.table["limit"].tolist() == pytest.approx([wall] * 2, abs=2e-4)
    if found.table["governed_by"].iloc[0] != "structural minimum":
        rated = found.required.rated / found.required.unit.factor
        assert found.allowed(pd.Series(0.0, list("AB"))).to_numpy() == pytest.approx(rated)


def test_the_other_worked_values():
    assert kernels.cylinder_pressure(0.3, 3.5, 20_000) == pytest.approx(3680.982, abs=1e-3)
    assert kernels.tank_patch_length(100 * 304.8, 0.4 * 25.4) / 25.4 == pytest.approx(23.40, abs=0.005)
    sizes = [1, 2, 3, 4, 6, 18, 20, 24]
    found = [
        limits("b31.3", pressure="0", size=size, allowable_stress="138 MPa").table["limit"].iloc[0] for size in sizes
    ]
    assert found == [1.8, 1.8, 2.0, 2.3, 2.8, 2.8, 3.1, 3.1]
    floor = bc.read_readings(pd.DataFrame({"Year": [2015, 2025], "Thickness (in)": [0.26, 0.2]}))
    life = hand_calculation(floor, limits("api653", floor, course="floor").of(floor))["remaining_life"].item()
    assert hand_intervals.by_life("tank_bottom", life) == pytest.approx(16.67, abs=0.005)


@pytest.mark.parametrize(
    "columns",
    [
        {"Design Pressure (barg)": 90, "NPS": 6, "Allowable stress (MPa)": 138},
        {"MAWP psig": "1305.34", "Size": '6"', "Allowable Stress (ksi)": 20.0152},
        {"Pressure bar": "90,0", "DN": 150, "S (MPa)": 138},
        {"Design pressure": "9 MPa", "Diameter (in)": 6, "Design stress [N/mm2]": 138},
        {"Design pressure (kPa)": 9000, "Operating pressure (kPa)": 10, "OD (in)": 6.626, "Stress (MPa)": 138},
    ],
)
def test_columns_as_plants_head_them(columns):
    readings = Readings.from_dict(read(**columns).to_dict())
    assert limits("b31.3", readings).table["limit"].tolist() == pytest.approx([9 * 168.3 / 2 / 141.6] * 2, rel=1e-4)


@pytest.mark.parametrize(("text", "outside"), [("1-1/2", 48.3), ("1½", 48.3), ('3/4"', 26.7), ("DN80", 88.9)])
def test_nominal_sizes(text, outside):
    found = limits(
        "b31.3", size=text, pressure="4 MPa", allowable_stress="138 MPa", readings=read(**{"Thickness (mm)": 4})
    )
    assert found.required.symbols["D"][0] == pytest.approx(outside)


def test_the_stricter_limit_governs_and_a_loss_counts_from_the_schedule():
    found = limits("b31.3", read(**{"t-min (mm)": [2, 2, 5, 5]}), **PIPE).table
    assert found[["limit", "governed_by"]].to_numpy().tolist() == [[2.8, "structural minimum"], [5, "the file's t-min"]]
    assert all(words in found["basis"].iloc[1] for words in ("B31.3", "P = 4 MPa", "2.411 mm", "t-min: 5 mm"))
    losses = bc.read_readings(pd.DataFrame({"Age (y)": [5, 10], "Loss (mm)": [0.5, 1], "NPS": 6, "Sch": "80"}))
    assert limits("b31.3", losses, **PIPE).of(losses) == pytest.approx(10.97 - 2.8)


@pytest.mark.parametrize(
    ("pressures", "given", "message"),
    [
        (["4 MPa", "4 MPa", None, None], {}, r"row 4 \(location B\), column 'Pressure': the pressure is missing"),
        (["4 MPa", "4 MPa", "high", None], {}, r"row 3 \(location B\).*cannot read 'high'"),
        ([4] * 4, {}, "location A.*has no unit"),
        (["-4 MPa"] * 4, {}, "outside 0 to 500 MPa"),
        (["4 MPa", "4 MPa", "400 MPa", "400 MPa"], {}, "location B.*a sixth of the diameter"),
        (["4 MPa"] * 4, {"diameter": "6 m"}, "never had over"),
        (["4 MPa"] * 4, {"diameter": "6 mm"}, "does not fit a diameter"),
        (["4 MPa"] * 4, {"allowable_stress": "138 psi"}, "--allowable-stress: 138 psi is outside"),
        (["4 MPa"] * 4, {"diameter": None, "size": 7.5}, "nominal pipe size"),
        (["4 MPa"] * 4, {"diameter": None}, "no diameter is given"),
        (["4 MPa"] * 4, {"fill_height": "9 m"}, "--fill-height has no use"),
        (["4 MPa"] * 4, {"model_error": "uniform(0, 2)"}, "--model-error"),
    ],
)
def test_missing_and_absurd_inputs(pressures, given, message):
    with pytest.raises(bc.InputError, match=message):
        limits("b31.3", read(Pressure=pressures), **PIPE | {"pressure": None} | given)


def test_design_data_outlive_an_update_and_the_latest_counts():
    earlier = read(**{"Pressure (MPa)": 4, "OD (mm)": 168.3})
    later = pd.DataFrame({"CML": ["a"], "Year": 2026, "Thickness (mm)": 12.9, "Pressure (MPa)": 9})
    found = limits("b31.3", merge(earlier, bc.read_readings(later)), allowable_stress="138 MPa")
    assert found.table["limit"].tolist() == pytest.approx([5.3485, 2.8], abs=1e-4)
    assert any("changes from row to row at A." in check.message for check in found.checks)


def test_duties():
    columns = {"Class": ["I", "I", "Injection point", None], "On-stream": list("YYNN"), "CoF": ["High", "High", 2, 2]}
    found, _ = duties(read(**columns), Terms.parse(turnaround=2030))
    assert found.to_numpy().tolist() == [[5, True, 10], [3, False, 2]]
    found, checks = duties(read(Class=150), Terms.parse())
    assert np.isinf(found["class_cap"]).all()
    assert checks[0].status == "warning"
    with pytest.raises(bc.InputError, match=r"location B.*--class-cap"):
        duties(read(Class=[1, 1, 7, 7]), Terms.parse())


def test_columns_under_a_heading_of_their_own(write):
    text = ",,,Thickness,Values,\nCML,Year,Site,Reading (mm),Class,NPS\nA,2015,S,9,1,6\nA,2025,S,8,1,6\n"
    assert bc.read_readings(write(text)).design.texts.loc["A"].to_dict() == {"class": "1", "size": "6"}
