"""The one record that every check returns."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Literal

from bayes_corrosion.core.phrases import listing

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["ok", "warning", "failure"]
_SEVERITY: dict[Status, int] = {"ok": 0, "warning": 1, "failure": 2}


@dataclass(frozen=True)
class Check:
    """A verdict on the input or the computation.

    A ``warning`` qualifies an answer. A ``failure`` means that the numbers must not be used.
    """

    name: str
    status: Status
    message: str

    def to_dict(self) -> dict[str, str]:
        return asdict(self)

    def __str__(self) -> str:
        return f"[{self.status}] {self.name}: {self.message}"


def worst_status(checks: Iterable[Check]) -> Status:
    statuses: list[Status] = ["ok", *(check.status for check in checks)]
    return max(statuses, key=_SEVERITY.__getitem__)


def worst_first(checks: Iterable[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: -_SEVERITY[check.status])


def by_file(found: Iterable[tuple[str, Iterable[Check]]]) -> tuple[Check, ...]:
    """For work on several files: each check once, naming all the files that it is true of."""
    files: dict[Check, list[str]] = {}
    for name, checks in found:
        for check in checks:
            files.setdefault(replace(check, message=check.message.removeprefix(f"{name} ")), []).append(name)

    def opening(names: list[str], is_predicate: bool) -> str:
        return f"{'Each of ' if len(names) > 1 else ''}{listing(names)}" if is_predicate else f"{listing(names)}:"

    return tuple(
        replace(check, message=f"{opening(names, check.message[0].islower())} {check.message}")
        for check, names in files.items()
    )


class Checked:
    """A result that carries its checks, and shows them beside itself."""

    checks: tuple[Check, ...]

    @property
    def converged(self) -> bool:
        """Whether no check failed. If one did, the numbers must not be used."""
        return worst_status(self.checks) != "failure"

    def _text(self, *lines: str) -> str:
        return "\n".join([*lines, *(str(check) for check in worst_first(self.checks) if check.status != "ok")])

    def _html(self, table: "pd.DataFrame") -> str:
        import pandas as pd

        with pd.option_context("display.max_colwidth", None):
            checks = pd.DataFrame(map(Check.to_dict, worst_first(self.checks))).to_html(index=False, justify="left")
        return table._repr_html_() + checks
