"""The packaged weights, and training."""

import jax
import numpy as np
import pandas as pd
import pytest

import bayes_corrosion as bc
from bayes_corrosion.imaging import detect, fine_tune, load_detector, render, train_detector
from bayes_corrosion.imaging.fit import tuning
from bayes_corrosion.imaging.model import segmentation
from bayes_corrosion.imaging.model.scoring import match, tally_pits, total
from bayes_corrosion.imaging.read.images import read_image
from bayes_corrosion.imaging.read.labels import read_image_labels
from bayes_corrosion.imaging.simulate.renders import random_scenes
from tests.helpers import check

PITS = pd.DataFrame({"x": [40, 120, 170, 60], "y": [30, 40, 100, 110], "width": [8, 14, 24, 5]})


@pytest.fixture(scope="module")
def scene():
    return render(PITS, (210, 150), tilt=0, seed=4)


def test_pits_are_placed_and_sized(scene):
    found = detect(scene.image, "50 um")
    expected = PITS.sort_values("width", ascending=False)
    assert found.pits[["x", "y"]].to_numpy() == pytest.approx(expected[["x", "y"]].to_numpy(), abs=0.7)
    errors = np.abs(found.pits["diameter"].to_numpy() / 0.05 - expected["width"])
    assert errors.median() < 0.5
    assert errors.max() < 1.5
    assert found.density == pytest.approx(4 / (0.0105 * 0.0075))
    assert found.outlined[100, 170] == 1


def test_a_known_length_and_a_crop(scene):
    found = detect(scene.image, known_length="1 in", known_pixels=254, crop=(100, 0, 210, 125))
    assert found.pits["x"].tolist() == pytest.approx([170, 120], abs=0.7)
    assert (found.pixel_size, found.area) == pytest.approx((0.1, 0.011 * 0.0125))


def test_fresh_renders_are_within_sampling_error_of_the_targets():
    scenes, detector = list(random_scenes(40, 256, 7, 50)), load_detector()
    found = [detector.find(each.image) for each in scenes]
    tallies = np.array([tally_pits(pits, each.pits, 4) for (pits, _), each in zip(found, scenes, strict=True)])
    error = np.std([total(np.random.default_rng(seed).choice(tallies, 40)).f1 for seed in range(200)])
    assert total(tallies).f1 >= 0.95 - 2 * error > 0.92
    masks, truths = np.array([labels > 0 for _, labels in found]), np.array([each.mask for each in scenes])
    assert (masks & truths).sum() / (masks | truths).sum() >= 0.85


@pytest.mark.long
def test_real_micrographs(shared):
    labels = read_image_labels(shared / "images/sem_304/boxes.csv", {})
    assert (len(labels.images), sum(map(len, labels.boxes))) == (147, 1941)
    assert tuning.tally(load_detector(), tuning.labelled(labels.images, None, labels.boxes)).f1 >= 0.68


def test_tiles_leave_no_seam():
    grey = segmentation.grey_of(next(random_scenes(1, 400, 1, 50)).image)[:, :333]
    whole, tiled = (segmentation.segment(load_detector().network, grey, tile) for tile in (768, 192))
    assert whole.shape == (400, 333, 2)
    assert np.mean((whole > 0.5) != (tiled > 0.5)) < 0.01 * np.mean(whole > 0.5)


def test_pits_wider_than_the_network_knows():
    pits = pd.DataFrame({"x": [250, 600, 660], "y": [300, 150, 520], "width": [190, 10, 90]})
    found = detect(render(pits, (800, 640), tilt=0, seed=4).image, 1.0).pits
    assert found["diameter"].tolist() == pytest.approx([190, 90, 10], rel=0.06)


def test_a_surface_without_pits_gives_none():
    noise = np.random.default_rng(0).normal(size=(200, 300))
    for image in (np.zeros((64, 64)), np.full((64, 64), 255), 120 + 3 * noise, 120 + 8 * noise + np.arange(300) / 5):
        assert detect(image.astype(np.uint8), 0.1).pits.empty
    assert check(detect(np.zeros((64, 64)), 0.1), "exposure").status == "warning"
    assert np.median([len(detect(render(PITS[:0], (256, 256), seed=seed).image, 1).pits) for seed in range(9)]) == 0


def test_exposure_and_precision_do_not_matter(scene):
    plain = detect(scene.image, 1).pits
    with jax.enable_x64(not jax.config.jax_enable_x64):
        deep = detect(scene.image.astype(np.uint16) * 16, 1).pits
    pd.testing.assert_frame_equal(plain, deep, atol=0.02)


def test_a_higher_threshold_finds_fewer():
    image = list(random_scenes(4, 400, 3, 50, largest_typical=4))[1].image
    counts = [len(detect(image, 1, threshold=threshold).pits) for threshold in (0.1, 0.5, 0.99)]
    assert counts[0] > counts[1] > counts[2]


def test_the_packaged_miss_rate_holds_on_other_renders():
    detector, expected, found = load_detector(), [], []
    for each in random_scenes(60, 192, 5, 50, largest_typical=5):
        small = each.pits["in_view"] & (each.pits["diameter"] < 4)
        expected.append(detector.response.at("chance", np.log(each.pits["diameter"][small])).sum())
        found.append((match(detector.find(each.image)[0], each.pits)[small] >= 0).sum())
    gaps = np.subtract(found, expected)
    assert abs(gaps.sum()) < 3.5 * gaps.std() * np.sqrt(len(gaps)) < 0.5 * sum(expected)
    assert detector.using(threshold=0.2).measured is None


def striped_squares(seed):
    """Synthetic marks that no render has, to be learnt; and dark discs, to be unlearnt."""
    rng = np.random.default_rng(seed)
    image, mask = render(PITS[:1], (96, 96), tilt=0, seed=seed).image.mean(axis=2), np.zeros((96, 96), bool)
    corners = np.array([[8, 60], [60, 8], [60, 60]]) + rng.integers(0, 18, (3, 2))
    for left, top in corners:
        mask[top : top + 10, left : left + 10] = True
    return image * (1 + 0.5 * mask * (np.arange(96) % 4 < 2)), mask, np.hstack([corners, corners + 10])


@pytest.mark.long
@pytest.mark.parametrize("kind", ["masks", "boxes"])
def test_fine_tuning_learns_another_kind_of_pit(kind, tmp_path):
    images, masks, boxes = zip(*map(striped_squares, range(14)), strict=True)
    held_out = tuning.labelled(images[8:], None, boxes[8:])
    tuned = fine_tune(images[:8], **{kind: {"masks": masks, "boxes": boxes}[kind][:8]}, steps=120)
    assert tuning.tally(load_detector(), held_out).f1 < 0.8
    assert tuning.tally(tuned, held_out).f1 > 0.9
    tuned.save(tmp_path / "detector.npz")
    pd.testing.assert_frame_equal(load_detector(tmp_path / "detector.npz").find(images[9])[0], tuned.find(images[9])[0])


@pytest.mark.long
def test_training_from_nothing_lowers_both_losses():
    losses = train_detector(steps=80).losses.groupby("stage")["validation"]
    assert (losses.last() < 0.6 * losses.first()).tolist() == [True, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "scale is missing"),
        ({"known_length": "10 mm"}, "scale is missing"),
        ({"pixel_size": 1, "known_pixels": 5}, "Give one of them"),
        ({"pixel_size": 0}, "above zero"),
        ({"pixel_size": "3 years"}, "--pixel-size"),
        ({"pixel_size": 1, "threshold": 50}, "between 0 and 1"),
        ({"pixel_size": 1, "crop": (0, 0, 500, 20)}, "210 × 150"),
    ],
)
def test_bad_settings(scene, options, message):
    with pytest.raises(bc.InputError, match=message):
        detect(scene.image, **options)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({}, "either a list of masks"),
        ({"masks": [np.zeros((20, 20))]}, "another size"),
        ({"masks": [np.ones((150, 210))]}, "mostly pit"),
        ({"boxes": [[[300, 0, 310, 10]]]}, "outside"),
        ({"boxes": [[[0.1, 0.1, 0.2, 0.2]]]}, "in pixels"),
        ({"boxes": [[]]}, "nothing to learn"),
    ],
)
def test_bad_labels(scene, labels, message):
    with pytest.raises(bc.InputError, match=message):
        fine_tune([scene.image], **labels)


def test_a_pit_half_as_wide_as_the_frame():
    scene = render({"x": [250], "y": [250], "width": [280]}, tilt=0, seed=1)
    assert detect(scene.image, 1).pits["diameter"].max() == pytest.approx(280, rel=0.05)


def test_a_raised_black_level_is_taken_out_or_flagged():
    grey = read_image(bc.example_path("synthetic_pit_images").with_name("synthetic_pits_5.jpg"))[..., 1]
    count, deep = len(detect(grey, 1).pits), 4 * grey.astype(np.int16)
    for image in (deep + 8000, deep - 8000):
        assert len(detect(image, 1).pits) == pytest.approx(count, rel=0.05)
    assert check(detect(np.uint8(0.35 * grey + 130), 1), "contrast").status == "warning"
