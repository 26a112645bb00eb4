"""The public plots. Each draws on ``ax``, or on new axes, and returns them."""

from bayes_corrosion.chloride.plots import chloride_profile, corrosion_start, diffusion_coefficients
from bayes_corrosion.decisions.plots import cost_by_threshold, cost_by_time, inspection_schedule
from bayes_corrosion.diagnosis.plots import inspection_counts, inspection_sizes, pit_prognosis, prior_and_posterior
from bayes_corrosion.extremes.plots import deepest_pit, probability_plot
from bayes_corrosion.gate.plots import (
    gap_effect,
    gap_posterior,
    gate_map,
    risk_over_time,
    sampler_convergence,
    stress_surface,
)
from bayes_corrosion.growth.plots.forecasts import failure_probability, forecast, weights
from bayes_corrosion.imaging.plots import detector_response, pit_diameters, pit_overlay
from bayes_corrosion.inference.calibration.plots import calibration_ranks
from bayes_corrosion.initiation.plots import initiation_curve, site_scales
from bayes_corrosion.lifetime.plots import life_stages, stage_importance
from bayes_corrosion.pipeline.plots import along_the_line, unity, unrolled_joint
from bayes_corrosion.pitting.plots.pits import (
    crack_rules,
    crack_times,
    pit_animation,
    pit_calibration,
    pit_shapes,
    pit_size,
    pit_stress,
)
from bayes_corrosion.pitting.plots.shapes import campaign_runs, crack_distribution, depth_band, wall_bands
from bayes_corrosion.pitting.plots.solid import pit_in_3d
from bayes_corrosion.report.training import training_loss
from bayes_corrosion.survey.plots.forecast import future_map, limit_reached, wall_forecast
from bayes_corrosion.survey.plots.wall import (
    minimum_wall,
    part_minima,
    sampling_plan,
    thickness_profiles,
    variogram,
    wall_map,
)

__all__ = [
    "along_the_line",
    "calibration_ranks",
    "campaign_runs",
    "chloride_profile",
    "corrosion_start",
    "cost_by_threshold",
    "cost_by_time",
    "crack_distribution",
    "crack_rules",
    "crack_times",
    "deepest_pit",
    "depth_band",
    "detector_response",
    "diffusion_coefficients",
    "failure_probability",
    "forecast",
    "future_map",
    "gap_effect",
    "gap_posterior",
    "gate_map",
    "initiation_curve",
    "inspection_counts",
    "inspection_schedule",
    "inspection_sizes",
    "life_stages",
    "limit_reached",
    "minimum_wall",
    "part_minima",
    "pit_animation",
    "pit_calibration",
    "pit_diameters",
    "pit_in_3d",
    "pit_overlay",
    "pit_prognosis",
    "pit_shapes",
    "pit_size",
    "pit_stress",
    "prior_and_posterior",
    "probability_plot",
    "risk_over_time",
    "sampler_convergence",
    "sampling_plan",
    "site_scales",
    "stage_importance",
    "stress_surface",
    "thickness_profiles",
    "training_loss",
    "unity",
    "unrolled_joint",
    "variogram",
    "wall_bands",
    "wall_forecast",
    "wall_map",
    "weights",
]
