"""What `assess` and `plan` rest on: a table, a saved result, or a table added to one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from bayes_corrosion.core.errors import InputError
from bayes_corrosion.growth.fit.result import Comparison, as_comparison
from bayes_corrosion.growth.fit.updating import reading_options, recipe
from bayes_corrosion.growth.read.exclusions import excluding
from bayes_corrosion.growth.read.merging import merge
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.growth.runner.settings import chosen_models, fit_options, read_file
from bayes_corrosion.growth.study import AssessStudy, GrowthStudy
from bayes_corrosion.inference.comparing import compare
from bayes_corrosion.inference.storage import load

_FREE_OF_THE_FIT = {"file", "title", "seed"}


@dataclass(frozen=True)
class Evidence:
    """``models`` and ``options`` are the arguments of `compare`."""

    readings: Readings
    models: Any
    options: dict[str, Any]
    saved: Comparison | None = None
    earlier: Comparison | None = None

    @classmethod
    def gather(cls, study: AssessStudy, file: Path, update: Path | None) -> Self:
        if file.suffix.lower() == ".nc":
            given = study.model_fields_set & ({*GrowthStudy.model_fields, "exclude"} - _FREE_OF_THE_FIT)
            for name in sorted(given | ({"update"} if update else set())):
                raise InputError(
                    f"{file.name} is fitted already, so --{name.replace('_', '-')} has no use. Leave it out; or give a "
                    f"table of new readings as the file, and --update {file.name}."
                )
            saved = as_comparison(load(file), file.name)
            return cls(saved.readings, *recipe(saved), saved=saved)
        if update is None:
            return cls(excluding(read_file(study, file), study.exclude), chosen_models(study), fit_options(study))
        earlier = as_comparison(load(update), update.name)
        known = {
            name: value for name, value in reading_options(earlier.readings).items() if getattr(study, name) is None
        }
        added = read_file(study.model_copy(update=known), file)
        readings = excluding(merge(earlier.readings, added, bool(study.exclude)), study.exclude)
        models, options = recipe(earlier)
        changed = {name: value for name, value in fit_options(study).items() if value not in (None, {})}
        if "seed" not in study.model_fields_set:
            del changed["seed"]
        if study.model:  # other models, but still the earlier gauge and priors
            own = {name: prior for model in (models or {}).values() for name, prior in model.priors.items()}
            options = {"priors": own, "gauge": earlier.best.model.gauge} | options
        changed["priors"] = options.get("priors", {}) | study.prior
        return cls(readings, chosen_models(study) or models, options | changed, earlier=earlier)

    def fit(self, progress: bool) -> Comparison:
        found = self.saved or compare(self.models, self.readings, progress=progress, **self.options)
        return as_comparison(found, self.readings.source)
