import shutil

import pytest

import bayes_corrosion as bc
from bayes_corrosion.diagnosis import read_inspections
from tests.helpers import check


def sizes(found):
    return [each.round(6).tolist() for each in found.diameters]


def test_measured_pits_as_people_write_them(write):
    text = "Tank 4\nDate;Pit width (µm);Area (cm2)\n"
    text += "01.07.2021;;25\n30.06.2022;400,5;\n;300;\n;<200;\n1.7.2023;650;50\n;;\n"
    found = read_inspections(write(text), installed="2020-07-01")
    assert sizes(found) == [[], [0.3, 0.4005], [0.65]]
    assert found.table["time"].tolist() == pytest.approx([1, 2, 3], abs=0.005)
    assert found.table["area"].tolist() == pytest.approx([0.0025, 0.0025, 0.005])
    assert found.table["pixel_size"].iloc[0] == pytest.approx(0.3 - 0.1005 / 2)
    assert (found.units["length"].label, check(found, "detection_limit").status) == ("µm", "warning")


def test_counts_patches_and_a_limit(write):
    path = write("coupon,age (years),diameter (mm),count\nA,1,0.5,2\nA,1,0.1,9\nB,1,0.5,0\nA,2,0.8,3\n")
    found = read_inspections(path, detection_limit="0.2 mm")
    assert (sizes(found), found.table["patch"].tolist()) == ([[0.5, 0.5], [], [0.8] * 3], ["A", "B", "A"])
    assert "9 pits" in check(found, "detection_limit").message
    assert not found.has_area
    assert read_inspections(path, separate_patches=True).table["patch"].nunique() == 3


@pytest.fixture
def photographs(tmp_path):
    (tmp_path / "site").mkdir()
    for age in (2, 3):
        shutil.copy(
            bc.example_path("synthetic_pit_images").with_name(f"synthetic_pits_{age}.jpg"), tmp_path / f"site/{age}.jpg"
        )
    shutil.copy(tmp_path / "site/2.jpg", tmp_path / "copy.jpg")


def test_images_are_found_beside_their_table(write, photographs):
    found = read_inspections(write("Photo,Months\nC:\\Users\\me\\site\\3.jpg,36\nsite/2.jpg,24\n"), "0.1 mm/px")
    assert found.table[["image", "time"]].round(9).to_numpy().tolist() == [["2.jpg", 2], ["3.jpg", 3]]
    assert found.table["area"].tolist() == pytest.approx([0.0512**2] * 2)
    assert 20 < found.table["pits"][0] < found.table["pits"][1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("image,years\nsite/2.jpg,2\n", {}, "scale is missing"),
        ("image,years\nsite/2.jpg,2\nsite/9.jpg,3\n", {"pixel_size": 1}, "no such file"),
        ("image,years\nsite/2.jpg,2\nsite/2.jpg,3\n", {"pixel_size": 1}, "listed twice"),
        ("image,years\nsite/2.jpg,2\ncopy.jpg,3\n", {"pixel_size": 1}, "is a copy of"),
        ("image,years\nsite/2.jpg,2\nsite/3.jpg,\n", {"pixel_size": 1}, "no time"),
        ("image,years,patch\nsite/2.jpg,2,A\nsite/3.jpg,2,A\n", {"pixel_size": 1}, "two images at one time"),
        ("image,date\nsite/2.jpg,2021-03-04\n", {"pixel_size": 1}, "--installed"),
        ("years,diameter\n1,0.5\n2,0.6\n", {}, "--unit"),
        ("years,diameter (mm)\n1,-0.5\n2,0.6\n", {}, "negative"),
        ("years,diameter (mm)\n0,0.5\n0,0.6\n", {}, "since exposure"),
        ("years,diameter (mm),area (mm2)\n1,0.5,0.2\n1,0.6,0.3\n", {}, "area=none"),
        ("years,diameter (mm)\n1,0.5\n2,0.6\n", {"pixel_size": 1}, "--patch-area"),
        ("years,diameter (mm)\n1,0.5\n1,0.6\n2,n/a\n", {}, "write 0 if"),
        ("years,diameter (mm),count\n1,0.5,2\n1,0.6,1\n2,,57\n", {}, "write 0 if"),
        ("years,diameter (mm)\n1,\n2,\n", {}, "Write 0"),
        ("years,diameter (mm),location\n" + "".join(f"1,0.{n}5,L{n}\n" for n in range(12)), {}, "patch=none"),
        ("image,years,width (mm)\nsite/2.jpg,2,50\nsite/3.jpg,3,50\n", {"pixel_size": 1}, "diameter=none"),
        ("image,years,pixel size (mm)\nsite/2.jpg,2,0.1\n", {"pixel_size": 1}, "pixel_size=none"),
        ("years,depth (mm)\n1,0.5\n2,0.6\n", {}, "no image or diameter column"),
    ],
)
def test_bad_tables(write, photographs, text, options, message):
    with pytest.raises(bc.InputError, match=message):
        read_inspections(write(text), **options)


def test_a_limit_on_rounded_sizes_starts_half_a_step_down(write):
    path = write("years,diameter (mm)\n" + "1,0.5\n1,0.5\n2,1\n2,1\n2,1.5\n")
    assert read_inspections(path, detection_limit=0.5).table["pixel_size"][0] == 0.25
    assert read_inspections(path, detection_limit=0.8).table["pixel_size"][0] == 0.75


def test_a_misspelt_prior_is_refused_before_anything_is_read(write):
    with pytest.raises(bc.InputError, match="Did you mean 'speed'"):
        bc.diagnosis.PitProcess(priors={"sped": 1})
    defaults = bc.diagnosis.PitProcess().priors_for(read_inspections(write("years,diameter (mm)\n1,0.5\n2,0.6\n")))
    assert bc.diagnosis.PitProcess(priors=dict.fromkeys(defaults, 1)).priors.keys() == set(defaults)
