"""What a column without a role could be, beside wall readings: another reading, a limit, or a new part."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_corrosion.core.units import Unit
from bayes_corrosion.growth.read.labels import DERIVED, MEASURED, THRESHOLD, Label
from bayes_corrosion.growth.read.layout import Layout
from bayes_corrosion.growth.read.values import Values
from bayes_corrosion.tables import cells, contents, dates
from bayes_corrosion.tables.headers import Header, Role
from bayes_corrosion.tables.qualifiers import NAMED_POINT, is_point
from bayes_corrosion.tables.spares import Spares
from bayes_corrosion.tables.verdicts import YES
from bayes_corrosion.tables.vocabulary import says

# "Probe 2 (mm)" and "Thickness under insulation (mm)" are readings, though "Probe" and "Insulation (mm)" are not.
_PERHAPS_A_READING = "probe|id|od|under|no|nr|num|number|course|joint|item|ref|inspector|position|clock"
_REPAIR = re.compile(r"(is |was )?(repair(ed)?|new|changed|overlaid|sleeved)( y n| yes no)?")


def refuse_spares(
    layout: Layout, values: Values, times: np.ndarray, rows: pd.DataFrame, design: Collection[int]
) -> None:
    table = layout.table
    labels = [layout.labels[at] for at in layout.spare() if at not in design and contents.filled(table, at)]
    spare = [each.index for each in labels if each.role not in table.options.columns or each.role in MEASURED]
    judge = _WallSpares(
        table,
        layout.schema,
        readings={values.quantity: values.typed},
        has_clock=True,
        labels=layout.labels,
        values=values,
        rows=rows,
        times=times if layout.is_calendar else None,
    )
    for index in spare:
        judge.refuse_repair(index)
    if excused := judge.refuse(spare):
        message = f"Not used, though the numbers are like the readings: {table.named(excused)}."
        table.warn("unused_columns", f"{message} Name each that matters with --column.")


@dataclass
class _WallSpares(Spares):
    """``rows`` has each row's location ``name`` and ``required`` thickness, and ``times`` its dates, if any."""

    labels: list[Label]
    values: Values
    rows: pd.DataFrame
    times: np.ndarray | None
    marks = "leak(ing|ed)?"

    def refuse_repair(self, index: int) -> None:
        if not _REPAIR.fullmatch(self.labels[index].header.words):
            return
        position = self.table.columns[index].first(lambda cell: re.fullmatch(YES, cells.fold(cell)))
        if position is not None:
            name = self.table.flag_name(index)
            problem = (
                f"this may mark a new part. If so give --column replaced={name}, and if not --column ignore={name}."
            )
            raise self.table.error(position, index, problem)

    def could_be_times(self, index: int) -> bool:
        """Even one date may be that of a replacement."""
        label = self.labels[index]
        is_timed = self._holds_dates(label) or (label.role is None and super().could_be_times(index))
        return is_timed and not label.is_something_else and not self._repeats_the_dates(index)

    def remedy_for_times(self, index: int) -> str:
        return "Say what is there with --column date=HEADER, previous_date=HEADER, installed=HEADER or replaced=HEADER."

    def could_be_readings(self, index: int) -> bool:
        """Or a nominal thickness, or a stricter limit."""
        label, unit, limits = self.labels[index], self.values.typed_unit, self.rows["required"].to_numpy()
        if self._holds_dates(label) or not contents.holds_numbers(self.table, index):
            return False
        if label.role == "nominal":
            return not label.moment and not label.is_something_else
        is_share = "%" in label.header.text and unit.kind != "unitless"
        is_worked_out = label.role in ("loss", "mass_loss", "damage") and label.role != self.values.quantity
        if is_share or is_worked_out or label.role in ("location", "site", "time"):
            return False
        if label.role == "required" and (label.header.unit or unit).kind == unit.kind:
            self.table.refuse_uncalculated(index)
            return bool((contents.rough_numbers(self.table, index, unit) > 1.005 * np.nan_to_num(limits)).any())
        is_alert = says(label.header, THRESHOLD) and not np.isnan(limits).all()
        return not is_alert and super().could_be_readings(index)

    def header(self, index: int) -> Header:
        """Without the date of its visit."""
        return self.labels[index].header

    def is_named_otherwise(self, index: int, role: Role, stated: Unit | None) -> bool:
        return self.labels[index].is_something_else

    def is_excused(self, index: int) -> bool:
        return self.table.options.names(*MEASURED) or self._is_a_grade(self.labels[index])

    def remedy_for_readings(self) -> str:
        role = "loss" if self.values.quantity == "mass_loss" else self.values.quantity
        return (
            f"Say what is there with --column {role}=HEADER for every column of readings, required=HEADER for the "
            "limit or nominal=HEADER."
        )

    def is_like_the_readings(self, index: int, role: Role, own: np.ndarray) -> bool:
        label = self.labels[index]
        if label.role in MEASURED or (len(label.point) > 1 and is_point(label.point, NAMED_POINT)):
            return True
        ratio, stated = contents.typical_ratio(own, self._typical), label.header.unit
        if self.values.quantity == "thickness":
            return bool((0.1 if stated else 0.25) < ratio < 2.5)
        # A loss may be of any size, so the numbers alone say less.
        is_moving_alike = pd.Series(own).nunique() > 1 and not pd.Series(own).corr(pd.Series(self._typical)) < 0.5
        return bool(0.2 < ratio < 5 and (stated or is_moving_alike))

    def belies_its_name(self, index: int, own: np.ndarray) -> bool:
        """Whether a column that is named as something else behaves as a wall, like "Thickness less coating"."""
        if self.values.quantity != "thickness":
            return False
        header, ratio = self.header(index), contents.typical_ratio(own, self._typical)
        if says(header, f"{DERIVED}|ca|allowance") or not 0.25 < ratio < 2.5 or pd.Series(own).nunique() < 2:
            return False
        is_worded = says(header, "thickness|thk|wt|reading")
        if 0.5 < ratio < 1.3 and (is_worded or (header.unit and says(header, _PERHAPS_A_READING))):
            return True
        if contents.are_whole(self.table, index):
            return False
        if header.unit or is_worded:
            return contents.changing_share(self.table, index, self.rows["name"]) > 0.5
        return self._share_in_step(own) > 0.9

    @cached_property
    def _typical(self) -> np.ndarray:
        """Each row's median reading."""
        return pd.DataFrame(self.values.typed.values).median(axis=1).to_numpy()

    def _holds_dates(self, label: Label) -> bool:
        return contents.holds_dates(self.table, label.index, plain=label.role in ("date", "installed", "replaced"))

    def _repeats_the_dates(self, index: int) -> bool:
        """Whether each date is that of one of its row's readings."""
        if (times := self.times) is None:
            return False
        is_blank = self.table.columns[index].map(cells.is_missing, bool) | np.isnan(times).all(axis=1)
        for order in ("dmy", "mdy"):
            own = contents.rough_dates(self.table, index, order)[:, None]
            is_same_year = (np.floor(own + 0.003) == times) | (np.floor(times + 0.003) == own)
            if np.all(((np.abs(own - times) < dates.MONTH) | is_same_year).any(axis=1) | is_blank):
                return True
        return False

    def _share_in_step(self, own: np.ndarray) -> float:
        """How often the numbers move as the readings do between a location's rows. NaN if none has several."""
        steps = pd.DataFrame({"own": own, "read": self._typical}).groupby(self.rows["name"]).diff().dropna()
        return float((steps["own"] * steps["read"] > 0).mean())

    def _is_a_grade(self, label: Label) -> bool:
        """Whole numbers without a unit, beside walls that were gauged to a fraction, are such as a bay or a grade."""
        if self.values.quantity != "thickness" or label.header.unit or label.role or label.point or label.moment:
            return False
        walls = self.values.typed.values
        typed = (walls[~np.isnan(walls)] / self.values.typed_unit.factor).round(6)
        if says(label.header, rf"{THRESHOLD}|min\w*|limit") or (typed % 1 > 0).mean() <= 0.5:
            return False
        in_step = self._share_in_step(contents.rough_numbers(self.table, label.index))
        return contents.are_whole(self.table, label.index) and not in_step > 0.5
