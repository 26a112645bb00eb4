"""What the studies that fit one family of models to a table share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_corrosion.core.bundled import example_path
from bayes_corrosion.core.checks import Check, worst_status
from bayes_corrosion.core.errors import InputError
from bayes_corrosion.core.intervals import INTERVAL
from bayes_corrosion.core.outcome import Outcome, qualified
from bayes_corrosion.core.study import TableStudy, example_note
from bayes_corrosion.core.units import parse_years
from bayes_corrosion.inference import storage
from bayes_corrosion.inference.fitting import compare
from bayes_corrosion.inference.model import Model
from bayes_corrosion.inference.posterior import Ranking
from bayes_corrosion.inference.settings import Sampling
from bayes_corrosion.report import page, tables
from bayes_corrosion.tables.columns import Installed

Amount = str | float
_LONGEST, _MOST_TIMES = 500.0, 1000


class ModelStudy(TableStudy):
    file: Path | None = None
    installed: Installed = None
    prior: dict[str, Amount] = Field(default_factory=dict)
    draws: int | None = None
    chains: int | None = None

    heading: ClassVar[str]
    caveat: ClassVar[str]
    #: The packaged file's name, what it is, and the settings that go with it.
    example: ClassVar[tuple[str, str, Mapping[str, Any]]]

    def run(self, progress: bool = False) -> Outcome:
        Sampling.from_keywords(self._sampling())  # refuses now what the sampler would refuse later
        if self.file is not None:
            return self.answer(self.file, [], progress)
        name, what, settings = self.chosen_example()
        # A prior of the same name replaces the example's setting, as the flag itself would.
        assumed = {key: value for key, value in settings.items() if key not in {*self.model_fields_set, *self.prior}}
        shown = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in assumed.items())
        note = example_note(f"synthetic {what}" + f". It assumes: {shown}" * bool(assumed))
        return self.model_copy(update=assumed).answer(example_path(name), [note], progress)

    def chosen_example(self) -> tuple[str, str, Mapping[str, Any]]:
        return self.example

    def answer(self, path: Path, checks: list[Check], progress: bool) -> Outcome:
        raise NotImplementedError

    def reading_options(self, *own: str) -> dict[str, Any]:
        return self.table_options() | {name: getattr(self, name) for name in ("time_unit", "installed", *own)}

    def _sampling(self) -> dict[str, Any]:
        return self.model_dump(include={"seed", "draws", "chains"})

    def sampling_note(self, fit: Any) -> str:
        return f"NUTS, {fit.sampling.chains} chains of {fit.sampling.draws} draws, seed {self.seed}"

    def fit_all(self, models: Sequence[Model], readings: Any, progress: bool, **fixed: Any) -> Ranking:
        """``fixed`` holds the priors that flags of their own have set."""
        given = {name: value for name, value in fixed.items() if value is not None}
        for name in given.keys() & self.prior.keys():
            raise InputError(f"--{name} and --prior {name} set the same thing. Give one of them.")
        return compare(
            {each.name: each for each in models},
            readings,
            priors=self.prior | given,
            progress=progress,
            **self._sampling(),
        )

    def outcome(
        self,
        readings: Any,
        fitted: tuple[Any, Ranking] | None,
        verdict: str,
        summary: pd.DataFrame,
        results: Mapping[str, Any],
        checks: Sequence[Check],
        files: Mapping[str, pd.DataFrame],
        sections: Sequence[dict[str, Any]],
        notes: Sequence[str] = (),
        pf_now: float = 0.0,
    ) -> Outcome:
        """``fitted`` is the fit that answers, and its ranking among rivals.

        The verdict is red, as in every report, if by ``pf_now`` the limit has probably been reached already.
        """
        verdict, inputs = qualified(verdict, checks), self.inputs() | {"file": readings.source}
        results = {
            "verdict": verdict,
            **results,
            "input": {"file": readings.source, "rows": len(readings.table)},
            "seed": self.seed,
        }
        saved = {}
        if fitted:
            fit, ranking = fitted
            inputs["sampling"] = self.sampling_note(fit)
            results |= {
                "model": fit.model.name,
                "models": ranking.table.rename_axis("name").reset_index().to_dict("records"),
                "priors": [prior.to_dict() for prior in fit.priors.values()],
                "versions": fit.versions,
            }
            sections = [*sections, *tables.model_sections(fit, ranking)]
            files, saved = (
                {**files, "unknowns": fit.table.reset_index()},
                {"posterior.nc": lambda path: storage.write(fit, path)},
            )
        report = page.sections(self.heading, verdict, self.caveat, list(sections), checks, inputs, pf_now >= 0.5)
        return Outcome(verdict, summary, tuple(notes), results, tuple(checks), files, report, saved)


def rivals_of(fit: Any, ranking: Ranking) -> tuple[list[Any], list[Check]]:
    """The other fits that converged, and whether one of them predicts clearly better."""
    others, table = {name: each for name, each in ranking.fits.items() if each is not fit}, ranking.table
    checks = [
        Check("rivals", "warning", f"The rival model {name} did not converge, and is not shown.")
        for name, each in others.items()
        if worst_status(each.checks) == "failure"
    ]
    own = table.loc[fit.model.name]
    if own["elpd_diff"] < -max(2 * own["diff_se"], 2) and ranking.best.converged:
        message = (
            f"The {table.index[0]} model predicts these data clearly better. Give --model {table.index[0]} for its "
            "answers."
        )
        checks.append(Check("rivals", "warning", message))
    return [each for each in others.values() if each.converged], checks


def ages(last: float, horizon: Amount, at: Sequence[Amount]) -> tuple[float, np.ndarray]:
    """The age at the end of the horizon, which counts from the last reading, and the ages that were asked for."""
    span, asked = parse_years(horizon, "--horizon"), np.unique([parse_years(each, "--at") for each in at])
    if not 0 < span <= max(_LONGEST, last):
        raise InputError(f"--horizon is {horizon}. Give a time above zero and of at most {_LONGEST:g} years.")
    if len(asked) > _MOST_TIMES or ((asked < 0) | (asked > last + max(_LONGEST, last))).any():
        raise InputError(
            f"--at takes up to {_MOST_TIMES:,} ages, from zero to {_LONGEST:g} years past the last reading."
        )
    return last + span, asked


def estimate_of(row: Any, prefix: str = "") -> dict[str, float]:
    return {name: row[f"{prefix}{name}"] for name in INTERVAL}


def extrapolation_check(end: float, last: float, what: str) -> list[Check]:
    message = f"The forecast runs {end / last:.3g} times as long as the data, and assumes that {what}."
    return [Check("extrapolation", "warning", message)] * bool(end > 3 * last)
