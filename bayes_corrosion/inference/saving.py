"""Saving a result as one netCDF file, which ``docs/file-formats.md`` describes."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from bayes_corrosion.core.checks import Checked
from bayes_corrosion.core.files import write_together
from bayes_corrosion.inference import compat

#: The latest. A result is saved in the earliest that can hold it, so that older releases open what they can.
FORMAT_VERSION = 2
RECORD = "bayes_corrosion"


def group_path(number: int, group: str) -> str:
    """The first fit's groups go at the root, where ArviZ looks for them."""
    return f"{RECORD}/fit_{number}/{group}" if number else group


class Saved(Checked):
    @property
    def format_version(self) -> int:
        return 1

    def save(self, path: str | Path) -> None:
        """Write one netCDF file that `bayes_corrosion.load` reads. An interrupted write harms nothing."""
        write_together({Path(path): self.write})

    def write(self, path: Path) -> None:
        """As `save`, but in place: for a caller that replaces several files together."""
        record, idatas = self._contents()
        attributes = {"format_version": self.format_version, "specification": json.dumps(record, default=repr)}
        groups = {RECORD: xr.Dataset(attrs=attributes)}
        for number, idata in enumerate(idatas):
            groups |= {group_path(number, name): group for name, group in compat.groups_of(idata).items()}
        xr.DataTree.from_dict(groups).to_netcdf(path, engine="h5netcdf")

    def _contents(self) -> tuple[dict[str, Any], Sequence[Any]]:
        """The record for JSON, and the ``idata`` of each fit in it."""
        raise NotImplementedError
