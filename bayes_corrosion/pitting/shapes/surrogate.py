"""One interface to every kind of shape surrogate: predict, score, save and load."""

import functools
import importlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_corrosion.core import archive, blas
from bayes_corrosion.core.bundled import trained_path
from bayes_corrosion.core.checks import Check, Checked
from bayes_corrosion.core.errors import InputError, require_whole, unknown_choice
from bayes_corrosion.core.files import Writer, write_together
from bayes_corrosion.core.phrases import duration, listing
from bayes_corrosion.inference.settings import generator
from bayes_corrosion.physics.phase_field import Grid, LoadHistory, Pit
from bayes_corrosion.physics.phase_field.screening import MEAN_TENSION_ERROR
from bayes_corrosion.pitting.campaigns.runs import CampaignRuns, open_campaign
from bayes_corrosion.pitting.checks.solves import thesis_checks
from bayes_corrosion.pitting.model.inputs import INPUTS, described, rebuilt
from bayes_corrosion.pitting.shapes import scoring, traced, walls
from bayes_corrosion.pitting.shapes.cases import Cases, Setting, range_check, read_cases
from bayes_corrosion.pitting.shapes.departures import Departures
from bayes_corrosion.pitting.shapes.draws import blurred, draw, rule_times
from bayes_corrosion.pitting.shapes.examples import read_test_cases
from bayes_corrosion.pitting.shapes.forecast import ShapeForecast
from bayes_corrosion.pitting.shapes.held_out_errors import HeldOutErrors
from bayes_corrosion.pitting.shapes.model import ShapeModel
from bayes_corrosion.pitting.shapes.solver_error import SolverError
from bayes_corrosion.pitting.shapes.validation import TrainingRuns
from bayes_corrosion.surrogates import terms

# Each is imported only when it is needed.
MODELS = {
    "reduced_basis": "reduced_basis.ReducedBasis",
    "autoencoder_narx": "autoencoder_narx.AutoencoderNarx",
    "blsten_pixel": "blsten.PixelBlsten",
    "blsten_total": "blsten.TotalBlsten",
    "size_narx": "size_narx.SizeNarx",
}
DEFAULT_MODEL = "reduced_basis"
_KIND = "pit surrogate"
_MOST_BYTES, _MOST_STEPS = 2e9, 1_000_000


def model_type(name: str) -> type[ShapeModel]:
    if name not in MODELS:
        raise unknown_choice("model", str(name), MODELS)
    module, kind = MODELS[name].split(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), kind)


@dataclass(frozen=True, eq=False, repr=False)
class ShapeSurrogate(Checked):
    """A stand-in for the solver, on the plate and over the duration of one campaign.

    Attributes
    ----------
    ranges
        The least and greatest value in training of each input that it reads.
    validation
        Its errors on runs that it had not seen.
    losses, candidates
        The loss as training went on, and the settings among which validation chose.
    """

    model: str
    seed: int
    ranges: Mapping[str, Sequence[float]]
    validation: Mapping[str, Any]
    losses: pd.DataFrame
    candidates: pd.DataFrame
    checks: tuple[Check, ...]
    _setting: Setting
    _model: ShapeModel
    _errors: HeldOutErrors
    _runs: TrainingRuns
    _solver_error: SolverError

    @property
    def pit(self) -> Pit:
        """What the campaign held fixed."""
        return self._setting.pit

    @property
    def grid(self) -> Grid:
        return self._setting.grid

    def predict(
        self,
        inputs: Any,
        *,
        history: LoadHistory | Sequence[LoadHistory] | None = None,
        draws: int = 200,
        seed: int = 0,
    ) -> ShapeForecast:
        """Forecast one case or many. Any outside the training range raise an `ExtrapolationWarning`.

        Parameters
        ----------
        inputs
            A DataFrame, or a number or an array for each name, in the units of `Campaign`. What is left out takes
            the value in `pit`, except for a speed or a stress that the campaign varied.
        history
            For ``size_narx``: added to the constant load. One for all cases, or one each.
        draws
            For each case.
        """
        table, cases, checks = read_cases(self._setting, inputs, history)
        self._require_room(len(cases), draws)
        is_outside, in_range = range_check(cases.extent(self._setting), self.ranges)
        return self._forecast(table, cases, int(draws), seed, is_outside, [*checks, in_range])

    def log_size(self, inputs: Mapping[str, Any], times: Any, size: str = "depth") -> tuple[Any, Any]:
        """The mean and standard deviation of the logarithm of the ``"depth"`` or ``"width"`` in mm, as (case, time).

        JAX can jit and differentiate it in the ``inputs``, which are therefore not checked against the `ranges`.
        """
        return traced.log_size(self._model, self._errors, self._solver_error, size, inputs, times)

    def observe(
        self, name: str, inputs: Mapping[str, Any], times: Any, observed: Any, error: Any, size: str = "depth"
    ) -> Any:
        """Add sizes in mm, ``observed`` as (case, time) with a normal ``error``, to the current PyMC or NumPyro model.

        The surrogate's own error in each case is the unknown ``NAME_error``, which all its times share. Each
        reading has its own log likelihood, for `az.loo` and `az.compare`.
        """

        def output(values: Mapping[str, Any], errors: Any) -> Any:
            mean, deviation = self.log_size(values, times, size)
            return np.e ** (mean + errors[:, None] * deviation)

        return terms.observe(name, output, inputs, (terms.count_of(inputs),), observed, error)

    def _require_room(self, cases: int, draws: int) -> None:
        require_whole("draws", draws, 1)
        values = 2 * min(draws, self._model.most_paths) * len(walls.ANGLES) + 8 * draws
        if (needed := 4 * cases * len(self._setting.times) * values) > _MOST_BYTES:
            raise InputError(
                f"{cases:,} cases of {draws:,} draws need about {needed / 1e9:,.1f} GB, past the limit of 2 GB. "
                "Give fewer draws, or forecast the cases in parts."
            )

    @functools.cached_property
    def _error_histories(self) -> Departures:
        return self._errors.histories()

    def _forecast(
        self, table: pd.DataFrame, cases: Cases, count: int, seed: int, is_outside: np.ndarray, checks: list[Check]
    ) -> ShapeForecast:
        with blas.one_thread():
            paths = self._model.paths(cases, min(count, self._model.most_paths), generator(seed, 0))
        scales, setting = self._errors.scales(paths), self._setting
        deviations = self._solver_error.of_sizes(paths.departures["depth"].mean(axis=1))
        drawn = draw(cases, paths.departures, self._error_histories, scales, deviations, count, generator(seed, 1))
        radius, notch = cases.semicircle[:, None].astype(np.float32), drawn.ratio("notch")
        misfit = np.exp(MEAN_TENSION_ERROR * drawn.normals[..., None])
        when, with_error = (
            rule_times(each.ratio, cases, setting.pit, setting.times, misfit) for each in (drawn.on_the_grid, drawn)
        )
        # A crack just past the end has no time to shift, so there the error in depth decides.
        when = np.where(np.isinf(when), with_error, self._solver_error.shifted(when, drawn.normals, setting.times[-1]))
        depth, width = radius * drawn.ratio("depth"), 2 * radius * drawn.ratio("width")
        tip_radius = depth / np.maximum(1.5 * notch - 0.5, np.float32(0.01)) ** 2
        is_beyond = np.maximum.accumulate(depth > setting.bottom, axis=-1)
        depth[is_beyond], width[is_beyond], tip_radius[is_beyond] = np.inf, np.inf, np.nan
        return ShapeForecast(
            table,
            depth,
            width,
            tip_radius,
            is_outside,
            (*checks, *self._runs.checks_for(cases, depth[..., -1]), *self._model.remarks, *self.checks),
            blurred(when, setting.times, generator(seed, 3)),
            drawn,
            self._setting,
            lambda case: self._model.mean_phase(cases[[case]], generator(seed, 2, case)),
        )

    def score(
        self, campaign: CampaignRuns | str | Path, runs: Sequence[int] | None = None, *, draws: int = 200, seed: int = 0
    ) -> dict[str, Any]:
        """Its errors against a campaign on the same pit and grid. ``docs/pit-surrogates.md`` defines them."""
        campaign = campaign if isinstance(campaign, CampaignRuns) else open_campaign(campaign)
        rows, cases = read_test_cases(campaign, runs, self._setting)
        self._require_room(len(cases), draws)
        is_outside, _ = range_check(cases.extent(self._setting), self.ranges)
        on_the_grid = replace(self, _solver_error=SolverError())
        found = on_the_grid._forecast(campaign.inputs.iloc[rows], cases, int(draws), seed, is_outside, [])
        return scoring.scores(campaign._store, rows, found.time, found.depth, found.crack_time, found.phase)

    def save(self, path: str | Path) -> None:
        """One ``.npz`` file, which `load_surrogate` opens."""
        write_together({Path(path): surrogate_writer(self)})

    def __repr__(self) -> str:
        ranges = [
            f"{name} {low:.3g} to {high:.3g} {INPUTS.get(name, 'MPa')}".strip()
            for name, (low, high) in self.ranges.items()
        ]
        return self._text(f"A {self.model} surrogate over {duration(self.pit.duration)}, for {listing(ranges, 20)}.")


def checked_model(model: str, steps: int | None, seed: int) -> type[ShapeModel]:
    kind = model_type(model)
    generator(seed)
    if steps is not None and not kind.is_network:
        raise InputError(f"The {model} model has no network, so steps has no part in it. Leave it out.")
    if steps is not None:
        require_whole("steps", steps, 1, _MOST_STEPS)
    return kind


def surrogate_writer(surrogate: ShapeSurrogate) -> Writer:
    setting = surrogate._setting
    content = {
        **{name: getattr(surrogate, name) for name in ("model", "seed", "ranges", "validation")},
        **{name: getattr(surrogate, name).to_dict("list") for name in ("losses", "candidates")},
        "version": metadata.version("bayes-corrosion"),
        "checks": [check.to_dict() for check in surrogate.checks],
        "setting": {
            "pit": described(setting.pit),
            "grid": asdict(setting.grid),
            "times": setting.times,
            "names": setting.names,
        },
        "weights": surrogate._model.saved(),
        "errors": surrogate._errors.saved(),
        "runs": surrogate._runs._asdict(),
        "solver_error": surrogate._solver_error._asdict(),
    }
    return archive.writer(_KIND, content, version=2)


def load_surrogate(source: str | Path = DEFAULT_MODEL) -> ShapeSurrogate:
    """A saved surrogate, or by a model's name the packaged one, which knows only its own example plate."""
    path = Path(source)
    is_packaged = isinstance(source, str) and not (path.is_file() or path.suffix or len(path.parts) > 1)
    saved = archive.read(_KIND, trained_path(str(source)) if is_packaged else path)
    kind, fixed = model_type(saved["model"]), saved["setting"]
    setting = Setting(
        rebuilt(fixed["pit"]), Grid(**fixed["grid"]), fixed["times"], tuple(fixed["names"]), kind.takes_history
    )
    return ShapeSurrogate(
        saved["model"],
        saved["seed"],
        saved["ranges"],
        saved["validation"],
        pd.DataFrame(saved["losses"]),
        pd.DataFrame(saved["candidates"]),
        tuple(dict.fromkeys((*(Check(**check) for check in saved["checks"]), *thesis_checks(setting.pit.material)))),
        setting,
        kind.restored(saved["weights"], setting),
        HeldOutErrors.restored(saved["errors"]),
        TrainingRuns(**saved["runs"]),
        SolverError(**saved.get("solver_error", {})),
    )
