from typing import Annotated

from typer import Argument

from bayes_corrosion.app.commands import flags
from bayes_corrosion.app.terminal import carry_out

_EXAMPLE = "taylors_beach"


def run(
    study: Annotated[str, Argument(metavar="[STUDY]", help="A TOML file, or a packaged study's name.")] = _EXAMPLE,
    draws: Annotated[int | None, flags.draws("the study's")] = None,
    chains: Annotated[int | None, flags.chains("the study's")] = None,
    prior: flags.Prior = None,
    store: flags.Store = None,
    scheduler: flags.Scheduler = None,
    workers: flags.Workers = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Run a study written as a TOML file. Flags override its settings.

    Example: bayes-corrosion run taylors_beach
    """
    overrides = flags.settings(locals(), "")
    del overrides["study"]
    if store:
        overrides["store"] = store.absolute()  # not beside the study, as its own files are

    from bayes_corrosion.app.toml_files import load_study

    carry_out(load_study(study, overrides), out, json)
