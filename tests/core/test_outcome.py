"""The files of an outcome, read back by other libraries."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_corrosion.core.outcome import LazyRecords, Outcome, lazy_records, records, to_csv


def outcome_of(results=None, **tables):
    return Outcome("", pd.DataFrame(), (), results or {}, (), tables, "", {})


def rounded(value):
    return round(value, 3) if abs(value) >= 1000 else float(f"{value:.6g}")


@given(st.lists(st.floats() | st.floats(-1001, 1001) | st.sampled_from([-0.0, 0.9999996, 999.9996, 100.0004])))
def test_numbers_are_rounded_and_then_written_as_pandas_would(values):
    table = pd.DataFrame({"x": np.array(values, float), "n": range(len(values))})
    expected = table.assign(x=table["x"].map(rounded))
    assert to_csv(table) == expected.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_text_is_quoted_and_never_a_formula(kind):
    texts = pd.Series(["=A1", 'a "b"; c', "two\nlines", None, "-1"], dtype=kind)
    table = pd.DataFrame({"@": texts, "mixed": [1, True, 1.0, "1", None]})
    assert to_csv(table) == '"\'@","mixed"\n"\'=A1",1\n"a ""b""; c",True\n"two\nlines",1.0\n"","1"\n"\'-1",""\n'


def test_a_table_of_several_parts_is_read_back_whole(tmp_path):
    count = 60_001
    names = pd.Categorical.from_codes(np.arange(count) % 3, ["µ", "B", "C"])
    table = pd.DataFrame({"name": names, "pf": np.geomspace(1e-30, 1, count, dtype=np.float32), "n": range(count)})
    outcome_of(long=table, empty=table.iloc[:0]).write(tmp_path)
    found = pd.read_csv(tmp_path / "long.csv")
    pd.testing.assert_frame_equal(found, table.astype({"name": str, "pf": float}), rtol=1e-5, atol=0)
    assert (tmp_path / "empty.csv").read_bytes() == b'\xef\xbb\xbf"name","pf","n"\n'


def test_json_is_strict_and_has_a_line_for_each_record(tmp_path):
    def record(at):
        return {"n": np.int64(at), "x": (np.nan, np.float32("inf"), 2.0, 0.1 + 0.2, 1e-30), 'µ"': {1: np.True_}}

    outcome = outcome_of({"locations": LazyRecords(3, record), "none": LazyRecords(0, record), "units": {}})
    outcome.write(tmp_path)
    text = (tmp_path / "results.json").read_text(encoding="ascii")
    expected = [{"n": at, "x": [None, None, 2.0, 0.3, 1e-30], 'µ"': {"1": True}} for at in range(3)]
    assert repr(json.loads(text)) == repr({"locations": expected, "none": [], "units": {}, "checks": []})
    assert [json.loads(line.rstrip(",")) for line in text.splitlines()[2:5]] == expected
    assert text == outcome.to_json() + "\n"


def test_a_record_that_fails_leaves_the_earlier_result(tmp_path):
    outcome_of({"locations": [1]}).write(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(IndexError):
        outcome_of({"locations": LazyRecords(3, [1, 2].__getitem__)}).write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_lazy_records_are_indexed_as_a_list_is():
    table = pd.read_csv(io.StringIO("id,x,n,ok\nA,0.5,1,True\nB,1.5,2,False\n"), index_col="id")
    lazy, eager = lazy_records(table), records(table)
    assert repr((list(lazy), lazy[-1], lazy[1:], len(lazy))) == repr((eager, eager[-1], eager[1:], 2))
    with pytest.raises(IndexError):
        lazy[2]
