from typing import Annotated

from typer import Argument

from bayes_corrosion.cli import flags
from bayes_corrosion.cli.terminal import carry_out

_EXAMPLE = "taylors_beach"


def run(
    study: Annotated[str, Argument(metavar="[STUDY]", help="A TOML file, or a packaged study's name.")] = _EXAMPLE,
    draws: flags.Draws = None,
    chains: flags.Chains = None,
    store: flags.Store = None,
    scheduler: flags.Scheduler = None,
    workers: flags.Workers = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Run a study written as a TOML file. Flags override its settings.

    Example: bayes-corrosion run taylors_beach
    """
    from bayes_corrosion.studies.toml_files import load_study

    overrides: dict[str, object] = {
        "seed": seed,
        "draws": draws,
        "chains": chains,
        "scheduler": scheduler,
        "workers": workers,
    }
    overrides["store"] = store and store.absolute()  # not beside the study, as its own files are
    loaded = load_study(study, {key: value for key, value in overrides.items() if value is not None})
    carry_out(loaded, out, json)
