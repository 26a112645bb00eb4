"""What qualifies a comparison's standings."""

from collections.abc import Mapping

from bayes_corrosion.core.checks import Check
from bayes_corrosion.core.phrases import counted, listing
from bayes_corrosion.growth.fit.backtesting import is_too_narrow
from bayes_corrosion.growth.fit.standings import Standings, Trials

SCORE_NAMES = {"loo": "by LOO", "last": "on the hidden readings"}
_ROUGH_SHARE = 0.1  # of readings with a high Pareto k


def trial_checks(trials: Trials) -> list[Check]:
    """Every warning and failure, said once for the candidates that share it."""
    speakers: dict[Check, list[str]] = {}
    for name, trial in trials.items():
        for check in trial.checks:
            if check.status != "ok":
                speakers.setdefault(check, []).append(name)
    checks = [Check(each.name, each.status, f"({', '.join(names)}) {each.message}") for each, names in speakers.items()]
    sound = [name for name, trial in trials.items() if trial.converged]
    if high := [f"{name} {trials[name].high_k_share:.0%}" for name in sound if trials[name].high_k_share]:
        message = f"LOO is approximate, since Pareto k is high for a share of the readings: {', '.join(high)}."
        checks.append(Check("pareto_k", "warning", message))
    if sound:
        checks.append(Check("convergence", "ok", f"The chains mixed for {listing(sound, 12)}."))
    return checks


def standings_checks(overall: Standings, by_file: Mapping[str, Standings], trials: Mapping[str, Trials]) -> list[Check]:
    checks = []
    shares = [trial.high_k_share for own in trials.values() for trial in own.values() if trial.converged]
    if max(shares, default=0) > _ROUGH_SHARE:
        message = f"LOO is rough: Pareto k is high for up to {max(shares):.0%} of a file's readings."
        checks.append(Check("loo", "warning", message))
    for score, standing in overall.by_score.items():
        if against := [
            file
            for file, own in by_file.items()
            if score in own.by_score and own.by_score[score].beats(standing.leader)
        ]:
            message = (
                f"The files disagree: {standing.leader} is clearly beaten {SCORE_NAMES[score]} in {listing(against)}."
            )
            checks.append(Check("files_disagree", "warning", message))
    if last := overall.by_score.get("last"):
        row = overall.table.loc[last.leader]
        if is_too_narrow(row["coverage"], count := int(row["readings"])):
            message = (
                f"Even {last.leader} is too sure: only {row['coverage']:.0%} of {counted(count, 'hidden reading')} "
                "fell inside its 90% intervals."
            )
            checks.append(Check("coverage", "warning", message))
    return checks
