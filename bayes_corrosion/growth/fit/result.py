"""One growth model's posterior."""

from functools import cached_property

from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.fit.answers import Answers
from bayes_corrosion.growth.model.law import GrowthModel, model_from_dict
from bayes_corrosion.growth.model.paths import Paths
from bayes_corrosion.growth.read.record import Readings
from bayes_corrosion.inference import compat
from bayes_corrosion.inference.draws import flat_draws
from bayes_corrosion.inference.posterior import Posterior


class Fit(Posterior, Answers):
    """A growth model fitted to readings.

    ``idata`` has the groups ``posterior``, ``sample_stats``, ``prior``, ``prior_predictive``, ``posterior_predictive``,
    ``log_likelihood``, ``observed_data`` and ``constant_data``.
    """

    family = "growth"
    model: GrowthModel
    readings: Readings
    restore_readings = Readings.from_dict
    restore_model = staticmethod(model_from_dict)

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.model.bind(self.readings), flat_draws(compat.groups_of(self.idata)["posterior"]))

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook([(self.paths, 1.0)], self.sampling.seed)

    def __repr__(self) -> str:
        return self._text(f"{self.model.title} fitted to {repr(self.readings).splitlines()[0]}")

    def _repr_html_(self) -> str:
        return self._html(self.rate())
