"""Several growth models fitted to the same readings, and their weighted mix."""

from functools import cached_property

from bayes_corrosion.growth.assessment.outlook import Outlook
from bayes_corrosion.growth.fit.answers import Answers
from bayes_corrosion.growth.fit.result import Fit
from bayes_corrosion.inference.posterior import Ranking


class Comparison(Ranking[Fit], Answers):
    """Growth models fitted to the same readings. Its answers are those of their stacked mix.

    ``fits`` has one `Fit` per model, by name. ``table`` has a row per model, heaviest first: its ``weight`` in the
    mix, ``elpd_loo`` with ``p_loo``, the difference from the best (``elpd_diff``) with its ``diff_se``, and
    ``elpd_last`` for the hidden last readings.
    """

    @cached_property
    def outlook(self) -> Outlook:
        members = [(self.fits[name].paths, weight) for name, weight in self.weights.items()]
        return Outlook(members, self.best.sampling.seed)
