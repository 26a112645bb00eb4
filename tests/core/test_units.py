import pytest

from bayes_corrosion import InputError
from bayes_corrosion.core.units import find_unit, parse_kelvin, parse_quantity, parse_years


@pytest.mark.parametrize(
    ("text", "kind", "factor"),
    [
        ("MM", "length", 1),
        ("µm", "length", 1e-3),
        ("ΜM", "length", 1e-3),
        ("microns", "length", 1e-3),
        ("in.", "length", 25.4),
        ("mils", "length", 0.0254),
        ("mpy", "rate", 0.0254),
        ("mm/yr", "rate", 1),
        ("hours", "time", 1 / 8766),
        ("months", "time", 1 / 12),
        ("oz/ft²", "mass per area", 0.028349523125 / 0.3048**2),
        ("oz/sq ft", "mass per area", 0.028349523125 / 0.3048**2),
        ("g m-2", "mass per area", 1e-3),
        ("g/cm^3", "density", 1000),
        ("1/y", "frequency", 1),
        ("%", "unitless", 1),
    ],
)
def test_spellings(text, kind, factor):
    unit = find_unit(text)
    assert (unit.kind, unit.factor) == (kind, pytest.approx(factor, rel=1e-12))


@pytest.mark.parametrize("text", ["", "furlong", "mm/", "/", "3", "mm/mm", "1/1", "mm3"])
def test_other_text_is_no_unit(text):
    assert find_unit(text) is None


def test_quantities():
    assert parse_quantity("0,25in", ("length",), "--limit")[0] == pytest.approx(6.35)
    assert parse_years("18 months", "--at") == pytest.approx(1.5)
    assert parse_years(30, "--horizon") == 30


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("7", "no unit"),
        ("7 kg", "not a unit that fits"),
        ("seven mm", "cannot read"),
        ("1,250 mm", "comma"),
        ("1e999 mm", "cannot read"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, says):
    with pytest.raises(InputError, match=f"--limit.*{says}"):
        parse_quantity(text, ("length",), "--limit")


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("−50 MPa", "stress", -50),
        ("10 ksi", "stress", 68.94757),
        ("50 N/mm²", "stress", 50),
        ("30 s", "time", 30 / 31557600),
        ("90 min", "time", 1.5 / 8766),
        ("1 µm/s", "rate", 31557.6),
        ("25 µA/cm²", "current density", 0.25),
        ("300 uS/cm", "conductivity", 0.03),
        ("7e-6 cm2/s", "diffusivity", 7e-10),
        ("100 mV", "voltage", 0.1),
    ],
)
def test_the_pit_solvers_quantities(text, kind, value):
    assert parse_quantity(text, (kind,), "it")[0] == pytest.approx(value)


def test_min_is_minutes_only_where_a_time_is_expected():
    assert find_unit("min") is None


@pytest.mark.parametrize("text", ["25 C", "25°C", "77 °F", "298.15 K", "25 deg C"])
def test_temperatures(text):
    assert parse_kelvin(text, "it") == pytest.approx(298.15)
