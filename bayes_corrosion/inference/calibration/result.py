"""What a check of calibration found, and its verdicts."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd
from scipy import stats

from bayes_corrosion.core.checks import Check, Checked, Status, worst_status
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.inference.calibration.ranks import RANKED_DRAWS, uniformity_p_value
from bayes_corrosion.inference.calibration.replicates import Replicates

# The chances of a failure and of a warning for an exact posterior, over all the rows of a table together.
_FAILING, _DOUBTFUL = 0.005, 0.05
_NOMINAL, _LEAST_CONTRACTION, _MOST_UNCONVERGED, _ENOUGH = 0.9, 0.1, 0.1, 100


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Checked):
    """The result of `bayes_corrosion.check_calibration`.

    Attributes
    ----------
    table
        A row for each unknown, and one for the log likelihood: the ``coverage`` of the central 90% interval, the
        ``p_value`` of uniform ranks, and the ``contraction``, from 0 (as wide as the prior) to 1 (known exactly).
    ranks
        Of the truth among 99 draws, by replicate and unknown.
    replicates
        For each: whether it ``converged`` and was ``retried``, the names of the checks that had ``doubts``, and its
        ``seconds`` apart from its ``compile_seconds``.
    unusable
        The number of simulated data sets that no user could have given, which were drawn again.
    """

    title: str
    table: pd.DataFrame
    ranks: pd.DataFrame
    replicates: pd.DataFrame
    unusable: int
    checks: tuple[Check, ...]

    @classmethod
    def of(cls, title: str, found: Replicates) -> "Calibration":
        groups = found.scores.groupby("unknown", sort=False)
        table = pd.DataFrame(
            {
                "coverage": groups["covered"].mean(),
                "p_value": groups["rank"].agg(lambda ranks: uniformity_p_value(ranks.to_numpy())),
                "contraction": 1 - groups["width"].median() ** 2,
            }
        )
        ranks = found.scores.pivot(index="replicate", columns="unknown", values="rank")[table.index]
        checks = (
            _coverage_check(table, len(ranks)),
            _rank_check(table, ranks),
            _contraction_check(table),
            *_replicate_checks(found),
        )
        return cls(title, table, ranks, found.fits, len(found.refusals), checks)

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return worst_status(self.checks) != "failure"

    @property
    def worst_coverage(self) -> float:
        return float(self.table["coverage"].min())

    def __repr__(self) -> str:
        head = f"Calibration over {counted(len(self.ranks), 'replicate')}: {self.title}"
        return self._text(head, self.table.to_string(float_format="{:.3g}".format))

    def _repr_html_(self) -> str:
        return self._html(self.table)


def _verdict(p_values: pd.Series) -> tuple[Status, pd.Index]:
    """With Bonferroni's allowance for the number of rows, and the rows at fault."""
    scaled = p_values.sort_values() * len(p_values)
    status: Status = "failure" if scaled.min() < _FAILING else "warning" if scaled.min() < _DOUBTFUL else "ok"
    return status, scaled.index[scaled < _DOUBTFUL]


def _coverage_check(table: pd.DataFrame, count: int) -> Check:
    coverage = table["coverage"]
    status, low = _verdict(pd.Series(stats.binom.cdf((count * coverage).round(), count, _NOMINAL), table.index))
    if status == "ok":
        message = f"No 90% interval holds the truth clearly too seldom. The least is {coverage.min():.0%}"
        return Check("coverage", "ok", f"{message}, for {coverage.idxmin()}.")
    where = listing([f"{name} ({coverage[name]:.0%})" for name in low])
    return Check("coverage", status, f"The 90% intervals hold the truth too seldom for {where}. Do not rely on them.")


def _rank_check(table: pd.DataFrame, ranks: pd.DataFrame) -> Check:
    status, uneven = _verdict(table["p_value"])
    if status == "ok":
        return Check("ranks", "ok", f"The ranks look uniform (least p-value {table['p_value'].min():.2g}).")
    where = listing([f"{name} ({_fault(ranks[name])}, p = {table['p_value'][name]:.1g})" for name in uneven])
    message = f"The ranks are not uniform for {where}. Try more draws; if that does not help, the posterior is wrong."
    return Check("ranks", status, message)


def _fault(ranks: pd.Series) -> str:
    """By the first two Legendre moments. Ranks piled at one end raise both, and are a shift."""
    place = 2 * (ranks + 0.5) / (RANKED_DRAWS + 1) - 1
    shift, spread = 3**0.5 * place.mean(), 5**0.5 * (1.5 * place**2 - 0.5).mean()
    if 1.5 * abs(shift) > abs(spread):
        return "draws too low" if shift > 0 else "draws too high"
    return "too narrow" if spread > 0 else "too wide"


def _contraction_check(table: pd.DataFrame) -> Check:
    contraction = table["contraction"].dropna()
    if contraction.max() < _LEAST_CONTRACTION:
        message = "Every posterior is about as wide as its prior, so good coverage proves little. Add readings."
        return Check("contraction", "warning", message)
    message = f"The data remove up to {contraction.max():.0%} of a prior's variance."
    if len(idle := contraction.index[contraction < _LEAST_CONTRACTION]):
        message += f" The prior alone decides {listing(idle.tolist())}."
    return Check("contraction", "ok", message)


def _replicate_checks(found: Replicates) -> list[Check]:
    fits, count = found.fits, len(found.fits)
    failed = int((~fits["converged"]).sum())
    message = f"Of {counted(count, 'fit')}, {fits['retried'].sum():,} needed a retry and {failed:,} did not converge."
    status: Status = "failure" if failed > _MOST_UNCONVERGED * count else "warning" if failed else "ok"
    if failed:
        message += " Those count in the table. Give more draws."
    checks = [Check("convergence", status, message)]
    if found.refusals:
        reason = Counter(found.refusals).most_common(1)[0][0]
        message = f"Unusable, and drawn again: {counted(len(found.refusals), 'simulated data set')}. Such as: {reason}"
        checks.append(Check("unusable", "warning", message))
    if count < _ENOUGH:
        checks.append(Check("replicates", "warning", f"{count} replicates show only gross faults. Give {_ENOUGH}."))
    return checks
