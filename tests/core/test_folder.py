"""A run replaces what runs wrote in its folder, and nothing else."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.app.studies import SCHEMAS, WRITTEN
from bayes_corrosion.app.terminal import carry_out
from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.outcome import Outcome
from bayes_corrosion.core.output import manifest
from bayes_corrosion.core.output.folder import claim
from bayes_corrosion.report.workbook import write_workbook

PLAN = ("report.html", "results.json", "locations.csv", "posterior.nc", "work_list.xlsx", "vtk/fields_00.vtu")
ASSESS = PLAN[:4]


def run(folder, names, text, inputs=()):
    with claim(folder, names, inputs, WRITTEN) as claimed:
        return claimed.replace({name: lambda draft: draft.write_text(text) for name in names})


def contents(folder):
    found = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text(errors="replace") for name, path in found.items() if name != manifest.NAME}


def refused(folder, names, words, inputs=()):
    before = contents(folder)
    with pytest.raises(bc.InputError, match=words), claim(folder, names, inputs, WRITTEN):
        pytest.fail("The work began.")
    assert contents(folder) == before


def test_a_second_run_removes_what_it_does_not_write_and_leaves_the_rest(tmp_path):
    run(tmp_path, (*PLAN, "surrogate.npz"), "old")
    (tmp_path / "campaign.zarr").mkdir()
    others = {"notes.txt": "mine", "forecast.csv": "mine", "campaign.zarr/.zgroup": "store"}
    for name, text in others.items():
        (tmp_path / name).write_text(text)
    run(tmp_path, ASSESS, "new")
    assert contents(tmp_path) == dict.fromkeys(ASSESS, "new") | others | {"surrogate.npz": "old"}
    assert not (tmp_path / "vtk").exists()
    run(tmp_path, ["surrogate.npz"], "again")


@pytest.mark.parametrize("kind", SCHEMAS)
def test_every_study_refuses_a_file_of_the_users_before_any_work(kind, tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_corrosion.app.terminal.run_study", None)
    study = SCHEMAS[kind].model_construct()
    for name in ("report.html", study.writes[0]):
        (tmp_path / name).write_text("mine")
        with pytest.raises(bc.InputError, match=f"{name}.*--out"):
            carry_out(study, tmp_path, False)
        assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]
        (tmp_path / name).unlink()


@pytest.mark.parametrize("names", [PLAN, ASSESS])
def test_an_edited_work_list_is_neither_lost_nor_left_beside_a_new_report(tmp_path, names):
    run(tmp_path, PLAN, "old")
    (tmp_path / "work_list.xlsx").write_text("my notes")
    refused(tmp_path, names, "work_list.xlsx .* changed")
    (tmp_path / "work_list.xlsx").rename(tmp_path / "notes.xlsx")
    run(tmp_path, names, "new")
    assert contents(tmp_path) == dict.fromkeys(names, "new") | {"notes.xlsx": "my notes"}


def test_a_file_that_is_edited_during_the_work_is_kept(tmp_path):
    run(tmp_path, ASSESS, "old")
    with claim(tmp_path, ASSESS) as claimed:
        (tmp_path / "locations.csv").write_text("mine")
        with pytest.raises(bc.InputError, match=r"locations\.csv"):
            claimed.replace(dict.fromkeys(ASSESS, Path.touch))
    assert contents(tmp_path) == dict.fromkeys(ASSESS, "old") | {"locations.csv": "mine"}


def test_an_input_in_the_folder_stays_and_is_still_ours(tmp_path):
    run(tmp_path, PLAN, "old")
    saved = [tmp_path / "posterior.nc"]
    refused(tmp_path, ASSESS, "overwrite the input", saved)
    run(tmp_path, ASSESS[:3], "new", saved)
    assert contents(tmp_path) == dict.fromkeys(ASSESS, "new") | {"posterior.nc": "old"}
    run(tmp_path, ASSESS, "newer")


def test_a_second_run_at_once_is_refused(tmp_path):
    with claim(tmp_path, ASSESS):
        refused(tmp_path, ["pit.csv"], "Another run")
    assert not list(tmp_path.iterdir())


_KILLED = """
import os, pathlib, sys
from bayes_corrosion.core.output.folder import claim

def dying(call):
    def counted(*arguments, **keywords):
        global left
        if (left := left - 1) < 0:
            os._exit(9)
        return call(*arguments, **keywords)
    return counted

for step, folder in enumerate(sorted(pathlib.Path(sys.argv[1]).iterdir())):
    if not os.fork():
        left = step
        pathlib.Path.replace, pathlib.Path.unlink = dying(pathlib.Path.replace), dying(pathlib.Path.unlink)
        with claim(folder, sys.argv[2:]) as claimed:
            claimed.replace({name: lambda draft: draft.write_text("new") for name in sys.argv[2:]})
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Needs fork.")
@pytest.mark.parametrize("earlier", [PLAN, ()])
def test_a_kill_at_any_step_leaves_no_mix_and_the_next_run_clears_up(tmp_path, earlier):
    folders = [tmp_path / f"{step:02}" for step in range(30)]
    for folder in folders:
        folder.mkdir()
        if earlier:
            run(folder, earlier, "old")
    done = subprocess.run([sys.executable, "-c", _KILLED, tmp_path, *ASSESS], capture_output=True, check=True)
    assert done.stdout.split()[:: len(folders) - 1] == [b"9", b"0"]
    for folder in folders:
        seen = {name: text for name, text in contents(folder).items() if not Path(name).name.startswith(".")}
        assert len(set(seen.values())) <= 1
        if "report.html" in seen:
            assert seen in (dict.fromkeys(earlier, "old"), dict.fromkeys(ASSESS, "new"))
        run(folder, ASSESS[:3], "next")
        assert contents(folder) == dict.fromkeys(ASSESS[:3], "next")


@pytest.mark.parametrize("step", range(1, 11))
def test_a_file_that_cannot_be_moved_leaves_the_earlier_result(tmp_path, monkeypatch, step):
    run(tmp_path, PLAN, "old")
    calls, replace = iter(range(100)), Path.replace

    def failing(source, target):
        if next(calls) == step:
            raise PermissionError(13, "In use", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(bc.InputError, match="Close any program"):
        run(tmp_path, ASSESS, "new")
    assert contents(tmp_path) == dict.fromkeys(PLAN, "old")
    run(tmp_path, ASSESS, "new")


def test_nothing_outside_the_folder_is_touched(tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    run(out, ASSESS, "old")
    elsewhere.mkdir()
    (theirs := elsewhere / "fields.pvd").write_text("old")
    (out / "vtk").symlink_to(elsewhere)
    names = "../elsewhere/fields.pvd", str(theirs), "vtk/fields.pvd", "vtk/../../elsewhere/fields.pvd"
    manifest.write(out, manifest.read(out) | {name: [manifest.digest(theirs)] for name in names})
    run(out, ASSESS, "old")
    refused(out, ["vtk/fields.pvd"], "is a link")
    (out / "forecast.csv").symlink_to(elsewhere / "missing")
    refused(out, ["forecast.csv"], "did not write")
    (out / "locations.csv").unlink()
    (out / "locations.csv").symlink_to(theirs)
    refused(out, ASSESS, "changed")
    assert contents(elsewhere) == {"fields.pvd": "old"}


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 2, "files": {}}', '{"format_version": 1, "files": 3}'])
def test_a_damaged_manifest_is_refused(tmp_path, text):
    (tmp_path / manifest.NAME).write_text(text)
    refused(tmp_path, ASSESS, "Delete it")


@pytest.fixture
def unrecorded(tmp_path):
    """A plan's folder without its manifest."""
    from bayes_corrosion.report import page

    table, checks = pd.DataFrame({"location": ["A"]}), (Check("costs", "ok", "None."),)
    files = {"work_list.xlsx": lambda path: write_workbook({"work_list": table}, path, ())}
    results, report = {"verdict": "", "units": {}, "target_pf": 0.001}, page.sections("", "", "", [], checks, {})
    Outcome("", table, (), results, checks, {"locations": table, "work_list": table}, report, files).write(tmp_path)
    (tmp_path / manifest.NAME).unlink()
    return tmp_path


def test_results_without_a_manifest_are_replaced_and_a_copy_is_kept(unrecorded):
    earlier = set(contents(unrecorded))
    (unrecorded / "forecast.csv").write_text("mine")
    copy = run(unrecorded, ASSESS, "new")
    assert set(contents(unrecorded)) == {*ASSESS, "forecast.csv", copy.name}
    with zipfile.ZipFile(copy) as archive:
        assert set(archive.namelist()) == earlier
    assert run(unrecorded, ASSESS, "newer") is None


@pytest.mark.parametrize("change", ["saved later", "another table", "another program"])
def test_without_a_manifest_what_is_not_plainly_ours_is_refused(unrecorded, change):
    if change == "saved later":
        os.utime(unrecorded / "work_list.xlsx", (4e9, 4e9))
    elif change == "another table":
        (unrecorded / "locations.csv").write_text("CML,Line\nA,1\n")
    else:
        (unrecorded / "results.json").write_text(json.dumps({"checks": []}))
    refused(unrecorded, ASSESS, "Move or rename")
