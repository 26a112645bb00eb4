"""The ``units`` attribute of each variable in an ``idata``. A pure number has "1"."""

import re
from collections.abc import Mapping
from typing import Any

from bayes_corrosion.core.distributions import Priors
from bayes_corrosion.inference import compat

_GROUPS = ("posterior", "prior", "posterior_predictive", "prior_predictive", "observed_data", "constant_data")
#: Names that mean the same in every family.
_USUAL = {
    "years": r"time|age|years|reference_ages|\w+_time",
    "mm": "depth|typical_depth|thickness|x|y",
    "mm2": "sill|nugget",
    "MPa": r"\w+_stress",
    "log(years)": "log_site_scale",
    "1": r"count|pits|censored|stage|covariate_effect|material_factor|batch_error"
    r"|\w+_(index|kind)|\w*(change|renewal)_size",
}


def label_units(idata: Any, priors: Priors, own: Mapping[str, str]) -> None:
    """In place. ``own`` has those that neither a prior nor the name tells."""
    known = {name: prior.unit for name, prior in priors.items()} | dict(own)
    for group, variables in compat.groups_of(idata).items():
        for name in map(str, variables if group in _GROUPS else ()):
            usual = next((unit for unit, names in _USUAL.items() if re.fullmatch(names, name)), None)
            unit = known.get(name, known.get(re.sub("^(typical|site|core)_", "", name), usual))
            if unit is not None:
                idata[group][name].attrs["units"] = "years" if unit == "y" else unit or "1"
