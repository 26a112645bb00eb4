import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from tests.helpers import check

FOOT = 304.8


def test_the_public_files_as_they_are(shared):
    gauge = bc.gate.read_levels(shared / "water" / "usgs_03451500_daily.rdb")
    plain = pd.read_csv(shared / "water" / "usgs_03451500_daily.rdb", sep="\t", comment="#")[1:]
    np.testing.assert_allclose(gauge.table["level"], FOOT * plain["03_00065_00003"].dropna().astype(float))
    assert "Dropped 6" in check(gauge, "dropped_rows").message
    gate = bc.gate.read_levels(shared / "water" / "florida_gate_levels.csv")
    assert gate.table.iloc[0].tolist() == pytest.approx([2005, 10.02 * FOOT, 6.95 * FOOT], abs=0.003)
    assert (len(gate.table), {each.status for each in gate.checks}) == (5782, {"ok"})


def synthetic_rdb(sides=("[Tailwater]", "[Headwater]"), site=lambda row: "0001"):
    """Quarter hours through the night on which the clocks go back."""
    times = pd.date_range("2021-11-07", periods=40, freq="15min", tz="America/New_York")
    lines = [
        "# Synthetic, in the form of a download",
        "#    TS   parameter     Description",
        *(f"#    {7 + number}       00065     Gage height, feet, {side}" for number, side in enumerate(sides)),
        "agency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\t7_00065_cd\t8_00065\t8_00065_cd",
        "5s\t15s\t20d\t6s\t14n\t10s\t14n\t10s",
    ]
    for row, time in enumerate(times):
        low = "Ice" if row == 3 else -999999 if row == 4 else 2 + row / 100
        lines.append(
            f"USGS\t{site(row)}\t{time:%Y-%m-%d %H:%M\t%Z}\t{low}\t{'A:e' if row > 37 else 'A'}\t{20 + row}\tP"
        )
    return "\n".join(lines)


def test_two_gauges_with_codes_flags_and_a_change_of_clock(write):
    levels = bc.gate.read_levels(write(synthetic_rdb(), "gauge.txt"))
    np.testing.assert_allclose(np.diff(levels.table["time"]) * 8766, 0.25, rtol=1e-5)
    np.testing.assert_allclose(levels.table["upstream"], FOOT * np.arange(20, 60))
    assert np.flatnonzero(levels.table["downstream"].isna()).tolist() == [3, 4]
    said = " ".join(each.message for each in levels.checks)
    assert all(part in said for part in ("1 'Ice', 1 '-999999'", "2 'A:e'", "40 'P'"))


def test_gauges_that_the_legend_does_not_tell_apart_are_asked_for(write):
    path = write(synthetic_rdb(("[radar]", "[bubbler]")))
    with pytest.raises(bc.InputError, match=r"several water levels: 7_00065 .*radar.*--column level="):
        bc.gate.read_levels(path)
    assert bc.gate.read_levels(path, columns={"level": "8_00065"}).table["level"][0] == pytest.approx(20 * FOOT)
    with pytest.raises(bc.InputError, match="several sites"):
        bc.gate.read_levels(write(synthetic_rdb(site=lambda row: row // 20)))


def test_a_log_with_the_time_of_day_apart_newest_first_and_a_spike(write):
    times = pd.date_range("2020-03-13", periods=50, freq="6h")
    rows = [f"{time:%d.%m.%Y;%H:%M};{f'{3 + row / 100:.2f}'.replace('.', ',')};" for row, time in enumerate(times)]
    rows[20] = rows[20].replace("3,20;", "320;suspect")
    levels = bc.gate.read_levels(write("Date;Time;Water level (m);Quality\n" + "\n".join(rows[::-1])))
    np.testing.assert_allclose(np.diff(levels.table["time"]) * 8766, 6, rtol=1e-6)
    assert levels.table["level"][[0, 49]].tolist() == pytest.approx([3000, 3490])
    assert "rows 31" in check(levels, "spikes").message
    assert "1 'suspect'" in check(levels, "flags").message


@pytest.mark.parametrize(
    ("header", "rows", "says"),
    [
        ("date,level", 40, "no unit is given"),
        ("date,flow (m)", 40, "no level or downstream or upstream column"),
        ("date,level (m)", 5, "at least 30"),
    ],
)
def test_tables_that_cannot_be_a_history(write, header, rows, says):
    lines = [f"{day:%Y-%m-%d},1.5" for day in pd.date_range("2020-01-01", periods=rows)]
    with pytest.raises(bc.InputError, match=says):
        bc.gate.read_levels(write("\n".join([header, *lines])))
