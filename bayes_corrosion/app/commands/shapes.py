from pathlib import Path
from typing import Annotated

from typer import Argument

from bayes_corrosion.app.commands import flags, pit_flags
from bayes_corrosion.app.commands.flags import text
from bayes_corrosion.app.terminal import carry_out

_MODELS = "reduced_basis, autoencoder_narx, blsten_pixel, blsten_total or size_narx"
_STORE = "A campaign's zarr store. Without one, a packaged campaign is run first, which takes some minutes."


def train_surrogate(
    store: Annotated[Path | None, Argument(metavar="[STORE]", help=_STORE, show_default=False)] = None,
    model: Annotated[str | None, text("NAME", f"{_MODELS}. [default: reduced_basis]")] = None,
    runs: Annotated[int | None, text("N", "Use only the first N runs. [default: all]")] = None,
    steps: Annotated[int | None, pit_flags.steps("For each network.")] = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Train a surrogate of a pit's shape on a campaign. If it is stopped, the same command resumes.

    Example: bayes-corrosion train-surrogate --model reduced_basis --out trained
    """
    settings = flags.settings(locals(), "")

    from bayes_corrosion.pitting.study.train_surrogate import TrainSurrogateStudy

    carry_out(TrainSurrogateStudy.from_settings(settings), out, json)


def forecast_pit(
    surrogate: Annotated[Path | None, flags.file("A surrogate.npz from train-surrogate.")] = None,
    model: Annotated[str | None, text("NAME", f"Which packaged example: {_MODELS}.")] = None,
    normal_stress: Annotated[str | None, pit_flags.normal_stress("Needed if it was varied.")] = None,
    shear_stress: Annotated[str | None, pit_flags.shear_stress("Needed if it was varied.")] = None,
    speed: Annotated[str | None, pit_flags.speed("Needed if it was varied.")] = None,
    input: Annotated[
        list[str] | None, text("NAME=VALUE", "Any other input that the campaign varied. Repeatable.")
    ] = None,
    history: Annotated[Path | None, pit_flags.history("For size_narx.")] = None,
    draws: Annotated[int | None, text("N", "Draws in all, since there are no chains. [default: 1000]")] = None,
    sheet: flags.Sheet = None,
    column: pit_flags.HistoryColumn = None,
    unit: pit_flags.HistoryUnit = None,
    time_unit: flags.TimeUnit = None,
    length_unit: flags.LengthUnit = None,
    stress_unit: pit_flags.StressUnit = None,
    date_order: flags.DateOrder = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    title: flags.Title = None,
    seed: flags.Seed = None,
    out: flags.Out = flags.DEFAULT_OUT,
    json: flags.Json = False,
) -> None:
    """Bands on a pit's wall, and when and where it cracks, from a surrogate.

    Example: bayes-corrosion forecast-pit --normal-stress "35 MPa" --shear-stress "-40 MPa" --speed "0.12 mm/y"
    """
    settings = flags.settings(locals(), "normal_stress=S11")

    from bayes_corrosion.pitting.study.forecast_pit import ForecastPitStudy

    carry_out(ForecastPitStudy.from_settings(settings), out, json)
