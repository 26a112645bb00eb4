import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import bayes_corrosion as bc
from bayes_corrosion.imaging import render
from bayes_corrosion.imaging.simulate import marks

ONE = pd.DataFrame({"x": [3.0], "y": [2.0], "width": [2.0]})


@settings(max_examples=15)
@given(st.floats(0, 50), st.integers(0, 10**6))
def test_a_mask_has_the_area_of_the_foreshortened_circle(tilt, seed):
    scene = render(ONE, (64, 48), pixel_size=0.1, tilt=tilt, seed=seed)
    assert (scene.labels(8) == 1).sum() / 64 == pytest.approx(np.pi * 100 * np.cos(np.radians(tilt)), rel=0.005)
    assert scene.image.shape == (48, 64, 3)
    assert np.hypot(*(ndimage.center_of_mass(scene.mask) - scene.pits.loc[0, ["y", "x"]].to_numpy(float))) < 0.5


def test_a_camera_sees_dark_pits_and_a_microscope_bright_rims():
    def ratios(instrument):
        for seed in range(20):
            scene = render(ONE, (64, 48), pixel_size=0.1, instrument=instrument, seed=seed)
            depth, outside = ndimage.distance_transform_edt(scene.mask), np.median(scene.image[~scene.mask])
            yield scene.image[depth > 5].mean() / outside, scene.image[depth == 1].mean() / outside

    assert np.median(list(ratios("camera")), axis=0)[0] < 0.6
    assert np.median(list(ratios("microscope")), axis=0)[1] > 1.1


def test_the_seed_fixes_the_image():
    first, again, other = (render(ONE, (32, 32), pixel_size=0.2, seed=seed).image for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("grain", [1, 3.5])
def test_mottle_has_about_unit_variance(grain):
    assert marks.mottle((400, 400), grain, np.random.default_rng(0)).std() == pytest.approx(1, abs=0.15)


def test_a_population_is_pictured_as_it_is_at_that_time():
    pit = bc.pitting.Pit(speed=0.3, duration=1.0, initial_radius=0.1)
    population = bc.pitting.grow_population(pit, 6, start_shape=2, start_scale=0.5, patch=(10, 10), rows=24, frames=11)
    pits, starts = population.at(0.55), population.pits.query("start <= 0.55")["start"]
    assert pits["width"].tolist() == pytest.approx((0.2 + 0.6 * (0.55 - starts)).tolist(), abs=0.02)
    assert render(pits, (100, 100), pixel_size=0.1, tilt=0).labels().max() == len(starts) > 1


@pytest.mark.parametrize(
    ("pits", "options", "message"),
    [
        (ONE, {"size": (5000, 5000)}, "4 megapixels"),
        (ONE, {"instrument": "sem"}, "Choose from"),
        (ONE, {"tilt": 80}, "tilt from 0"),
        (ONE.drop(columns="width"), {}, "columns x, y and width"),
        (ONE.assign(width=np.nan), {}, "finite"),
    ],
)
def test_bad_input(pits, options, message):
    with pytest.raises(bc.InputError, match=message):
        render(pits, **options)
