"""The files that each kind of study may write, so that a clash in its folder is known before any work."""

#: These speak for a whole result, so they are the first to go and the last to come.
HEADLINES = ("results.json", "report.html")
#: Hours of training, which no later report can be mistaken for. They stay until they are trained again.
WEIGHTS = ("surrogate.npz", "detector.npz")
#: The folders, other than a campaign's store, in which studies write.
SUBFOLDERS = ("vtk", "checkpoint", "checkpoints")
OVERLAYS = "overlay_*.png"

_FITTED = "unknowns.csv posterior.nc"
_ASSESSED = (
    "locations.csv forecast.csv failure_probability.csv circuits.csv models.csv backtest.csv changes.csv posterior.nc"
)
_PLANNED = "work_list.csv work_list.xlsx techniques.csv campaign.csv cost_by_time.csv cost_by_threshold.csv"
_BY_KIND = {
    "assess": _ASSESSED,
    "plan": f"{_ASSESSED} {_PLANNED} assessment.html",
    "compare": "overall.csv scores.csv backtest.csv scores.svg",
    "pit": "pit.csv cracks.csv fields.nc vtk/fields.pvd vtk/fields_[0-9][0-9].vtu",
    "crack_sweep": "crack_times.csv",
    "campaign": "runs.csv",
    "train_surrogate": "losses.csv candidates.csv loss.svg surrogate.npz",
    "forecast_pit": "sizes.csv wall.csv cracks.csv",
    "calibrate_pit": _FITTED,
    "reliability": "failure_probability.csv moments.csv sobol.csv stages.csv",
    "survey": f"map.csv next_points.csv variogram.csv {_FITTED}",
    "wastage": "surveys.csv trends.csv allowance.csv",
    "initiation": f"forecast.csv sites.csv {_FITTED}",
    "extremes": f"forecast.csv {_FITTED}",
    "chloride": f"cores.csv failure_probability.csv {_FITTED}",
    "miter_gate": "risk_map.csv hot_spots.csv pf_over_time.csv gap_effect.csv stress_surfaces.csv stress_states.csv "
    "convergence.csv risk_map.vtu field_surrogate.npz",
    "detect": f"pits.csv images.csv sizes.csv {OVERLAYS}",
    "train_detector": "losses.csv detector.npz",
    "diagnose": f"forecast.csv prior_forecast.csv pits.csv {OVERLAYS} {_FITTED}",
}
#: By kind, as patterns of paths within the folder.
OUTPUTS = {kind: (*HEADLINES, *names.split()) for kind, names in _BY_KIND.items()}
