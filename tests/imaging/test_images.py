import numpy as np
import pytest
import tifffile
from PIL import Image

from bayes_corrosion import InputError
from bayes_corrosion.imaging.read.images import read_image

GREY = np.add.outer(np.arange(20) * 3, np.arange(32) * 5).astype(np.uint8)
COLOUR = np.dstack([GREY, GREY // 2, 255 - GREY])
#: What a camera stores, under each EXIF orientation, of a scene that should be shown upright.
STORED = {
    1: lambda each: each,
    2: np.fliplr,
    3: lambda each: np.rot90(each, 2),
    4: np.flipud,
    5: lambda each: each.swapaxes(0, 1),
    6: np.rot90,
    7: lambda each: np.rot90(each, 2).swapaxes(0, 1),
    8: lambda each: np.rot90(each, -1),
}


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("image", [GREY, COLOUR, GREY.astype(np.uint16) * 16], ids=["grey", "colour", "16-bit"])
def test_lossless_files(tmp_path, image, suffix):
    Image.fromarray(image).save(path := tmp_path / f"image.{suffix}", compression="tiff_lzw")
    assert np.array_equal(read_image(path), image)


@pytest.mark.parametrize("mode", ["RGBA", "P", "CMYK", "LA"])
def test_other_modes(tmp_path, mode):
    Image.fromarray(GREY).convert(mode).save(path := tmp_path / "image.tif")
    assert np.array_equal(read_image(path)[..., 1], GREY)


@pytest.mark.parametrize("turn", STORED)
def test_exif_rotation(tmp_path, turn):
    exif, deep = Image.Exif(), COLOUR.astype(np.uint16) * 3
    exif[0x0112] = turn
    for name in ("image.jpg", "image.png", "image.tif"):
        Image.fromarray(STORED[turn](GREY)).save(tmp_path / name, exif=exif, **{"quality": 98} if "jpg" in name else {})
        assert read_image(tmp_path / name).astype(int) == pytest.approx(GREY, abs=2)
    tifffile.imwrite(tmp_path / "deep.tif", STORED[turn](deep), extratags=[(0x0112, "H", 1, turn, True)])
    assert np.array_equal(read_image(tmp_path / "deep.tif"), deep)


def test_bad_files(tmp_path):
    noise = np.random.default_rng(0).integers(0, 255, (200, 200), np.uint8)
    for suffix in ("png", "jpg", "tif"):
        Image.fromarray(noise).save(path := tmp_path / f"cut.{suffix}")
        path.write_bytes(path.read_bytes()[:9000])
    (tmp_path / "text.png").write_text("not an image")
    Image.new("1", (9000, 9000)).save(tmp_path / "large.png")
    Image.new("1", (20_000, 20_000)).save(tmp_path / "vast.png")
    Image.new("L", (8, 40)).save(tmp_path / "small.png")
    Image.new("RGBA", (40, 40)).save(tmp_path / "clear.png")
    tifffile.imwrite(tmp_path / "stack.tif", np.stack([noise] * 5))
    expected = dict.fromkeys(("cut.png", "cut.jpg", "cut.tif"), "damaged") | {
        "text.png": "not a PNG",
        "large.png": "52 megapixels",
        "vast.png": "52 megapixels",
        "small.png": "only 8 × 40",
        "clear.png": "transparent",
        "stack.tif": "stack",
        "absent.png": "no such file",
    }
    for name, message in expected.items():
        with pytest.raises(InputError, match=f"{name}.*{message}"):
            read_image(tmp_path / name)


def test_white_as_zero(tmp_path):
    for image in (GREY, GREY.astype(np.uint16) * 257):
        tifffile.imwrite(tmp_path / "negative.tif", ~image, photometric="miniswhite")
        assert np.array_equal(read_image(tmp_path / "negative.tif"), image)
