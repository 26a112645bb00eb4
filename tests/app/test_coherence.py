"""What must be the same in every command. Nothing here runs a study to its end."""

import collections
import pkgutil
import re
import shlex
import sys

import pytest

from bayes_corrosion.app import main as cli
from bayes_corrosion.app.studies import SCHEMAS, STUDIES
from bayes_corrosion.app.toml_files import load_study
from bayes_corrosion.core import bundled
from bayes_corrosion.diagnosis import runner as diagnosis

COMMANDS = cli.app.commands
FLAGS = {
    name: {each.opts[0]: each for each in command.params if each.opts[0].startswith("--")}
    for name, command in COMMANDS.items()
}
READERS = [name for name in COMMANDS if "--installed" in FLAGS[name] or name == "calibrate-pit"]
SAMPLERS = [name for name in COMMANDS if "--chains" in FLAGS[name]]
# The words with which a flag's help starts, where the rest depends on the command. Any other has one first sentence.
OPENINGS = {
    "--at": "Forecast at this",
    "--column": "Say which column plays a role",
    "--detection": "The probability that an inspection finds",
    "--draws": "Draws",
    "--length-unit": "The unit of coordinates",
    "--limit": "The (least|greatest) allowed",
    "--model": r".*\w+(,| or) \w+",
    "--prior": "Replace a prior",
    "--threshold": "The reading past which",
    "--unit": "The readings' unit",
    "--yield-stress": "For the crack rules|The specified minimum",
}


@pytest.fixture
def main(monkeypatch, tmp_path, capsys):
    """Runs the program in an empty folder, and gives its exit status and standard error."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["bayes-corrosion", *arguments])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code, capsys.readouterr().err

    return call


class Reached(Exception):
    pass


def reach(study, *_, **__):
    raise Reached(study)


def test_a_flag_has_one_form_and_one_meaning():
    uses = collections.defaultdict(list)
    for own in FLAGS.values():
        for name, flag in own.items():
            uses[name].append(flag)
            assert not flag.help.startswith("["), name
            assert flag.multiple == ("Repeatable" in flag.help), name
    for name, flags in uses.items():
        assert len({flag.metavar for flag in flags}) == 1, name
        if name in OPENINGS:
            assert all(re.match(OPENINGS[name], flag.help) for flag in flags), name
        else:
            assert len({re.split(r"\.(?: |$)", flag.help)[0] for flag in flags}) == 1, name


@pytest.mark.parametrize("name", COMMANDS)
def test_the_shared_flags_are_there_and_each_flag_is_a_setting(name):
    has_units = "--sheet" in FLAGS[name] and name != "train-detector"  # whose table holds only files and pixels
    wanted = "--seed --out --json --title"
    if has_units:
        wanted += " --sheet --column --unit --length-unit --time-unit --date-order --decimal --encoding"
    if name in SAMPLERS:
        wanted += " --draws --chains --prior"
    assert set(wanted.split()) <= FLAGS[name].keys()
    if name != "run":
        assert all(flag == "--" + each.name.replace("_", "-") for flag, each in FLAGS[name].items())
        settings = {each.name for each in COMMANDS[name].params} - {"out", "json"}
        assert settings <= SCHEMAS[name.replace("-", "_")].model_fields.keys()


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_the_help_is_a_valid_study_in_an_empty_folder(name, main, monkeypatch):
    monkeypatch.setattr("bayes_corrosion.app.terminal.run_study", reach)
    program, *arguments = shlex.split(COMMANDS[name].help.partition("Example:")[2])
    assert (program, arguments[0]) == ("bayes-corrosion", name)
    with pytest.raises(Reached) as reached:
        main(*arguments)
    assert all(path.exists() for paths in reached.value.args[0].paths().values() for path in paths)


@pytest.mark.parametrize("name", [name for name in COMMANDS if "--column" in FLAGS[name]])
def test_a_role_may_have_several_columns(name, main, monkeypatch, write):
    kind, wanted = name.replace("-", "_"), {"ignore": ["A", "B"], "time": "C"}
    monkeypatch.setattr("bayes_corrosion.app.terminal.run_study", reach)
    with pytest.raises(Reached) as reached:
        main(name, *(f"--column={each}" for each in ("ignore=A", "time=C", "ignore=B", "time=C")))
    in_file = load_study(str(write(f'kind = "{kind}"\ncolumn = {{ ignore = ["A", "B"], time = "C" }}', "study.toml")))
    assert reached.value.args[0].table_options()["columns"] == in_file.table_options()["columns"] == wanted


@pytest.mark.parametrize("kind", STUDIES)
def test_every_study_has_a_runner_and_explains_each_setting(kind):
    assert callable(pkgutil.resolve_name(f"bayes_corrosion.{STUDIES[kind][1]}:run"))
    assert all(field.description for field in SCHEMAS[kind].model_fields.values())


@pytest.mark.parametrize(
    ("kind", "setting", "source"),
    [
        ("plan", "target_pf", "decisions.deadline:DEFAULT_TARGET"),
        ("plan", "max_interval", "decisions.terms:DEFAULT_CAP"),
        ("pit", "averaging", "pitting:Pit.averaging"),
        ("calibrate_pit", "rows", "pitting:PitGrowth.rows"),
        ("train_surrogate", "model", "pitting.shapes.surrogate:DEFAULT_MODEL"),
    ],
)
def test_a_schema_has_the_default_of_the_library_that_it_cannot_import(kind, setting, source):
    assert getattr(SCHEMAS[kind](), setting) == pkgutil.resolve_name(f"bayes_corrosion.{source}")


def test_a_switch_is_a_setting_only_if_it_was_typed(main, monkeypatch):
    monkeypatch.setattr("bayes_corrosion.app.terminal.run_study", reach)
    for typed, wanted in (
        ([], {}),
        (["--repeats"], {"destructive": False}),
        (["--destructive"], {"destructive": True}),
    ):
        with pytest.raises(Reached) as reached:
            main("assess", *typed)
        assert reached.value.args[0].model_dump(exclude_unset=True) == wanted


def test_every_packaged_study_is_valid():
    for path in bundled.study_path("taylors_beach").parent.glob("*.toml"):
        load_study(path.stem).require_files()


def mistakes(name):
    before = ["--pit"] if name == "life" else []
    if name != "pit":
        yield [*before, "nothing.csv"], "Cannot read nothing.csv: there is no such "
    if name not in ("pit", "train-surrogate"):
        yield [*before, "folder"], "Cannot read folder: it is a folder."
    yield ["--out", "file/results"], "Cannot write to file/results: "
    yield ["--seed", "x"], "Invalid value for '--seed'"
    yield ["--seed", "-1"], "--seed: -1 is not valid."
    yield ["--sed", "1"], "No such option"
    if name in READERS:
        for flag in ("--unit", "--length-unit", "--time-unit"):
            yield [flag, "furlong"], f"{flag}: 'furlong' is not a unit that fits here."
    if name in SAMPLERS and name != "diagnose":  # which has its priors only once it has read the images
        yield ["--prior", "luck=1"], "Unknown prior 'luck'."
    if "--model" in FLAGS[name]:
        yield ["--model", "luck"], "Unknown model 'luck'."


@pytest.mark.parametrize("name", COMMANDS)
def test_the_same_mistake_gets_the_same_one_line(name, main, tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    for arguments, says in mistakes(name):
        status, message = main(name, *arguments)
        assert (status, message.count("\n")) == (2, 1), message
        assert message.startswith(f"Error: {says}")
    assert not (tmp_path / "results").exists()


def test_the_flags_of_run_add_to_the_file_and_take_their_own_blame(main, write):
    study = write('kind = "assess"\nprior = { rate = 1, tail = 2 }', "study.toml")
    assert load_study(str(study), {"prior": {"tail": 3}}).prior == {"rate": 1, "tail": 3}
    assert main("run", "pit_under_tension", "--draws", "9")[1].startswith("Error: --draws has no part in a pit study")


def test_a_prior_replaces_the_examples_own_setting(main, monkeypatch):
    monkeypatch.setattr(diagnosis, "_options", reach)
    with pytest.raises(Reached) as reached:
        main("diagnose", "--prior", "site_density=lognormal(1e5, 0.3)", "--sizing-error", "8%")
    study = reached.value.args[0]
    assert not diagnosis._model(study)[0].priors.keys() - {"site_density"}
    assert (study.site_density, study.thickness, study.sizing_error) == (None, "3 mm", 0.08)
