import base64
import lzma
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from bayes_corrosion import InputError
from bayes_corrosion.gate.read.stress_files import Convention, read_case

PIECES = Path(__file__).parents[1] / "failing" / "two_pieces.vtu"
PACKERS = {"vtkZLibDataCompressor": zlib.compress, "vtkLZMADataCompressor": lzma.compress}


def read(path):
    return read_case(path, Convention("m", "MPa", None, None, False, None, {}))


def resaved(form, compressor):
    root, appended = ElementTree.parse(PIECES).getroot(), b""
    root.attrib |= {"version": "2.2", "header_type": "UInt64"} | ({"compressor": compressor} if compressor else {})
    for array in root.iter("DataArray"):
        data = np.array(array.text.split(), array.get("type").lower()).tobytes()
        packed = PACKERS[compressor](data) if compressor else data
        sizes = np.array([1, len(data), len(data), len(packed)] if compressor else [len(data)], "<u8").tobytes()
        text = base64.b64encode(sizes) + base64.b64encode(packed) if compressor else base64.b64encode(sizes + packed)
        if form == "binary":
            array.text, array.attrib["format"] = text.decode(), "binary"
        else:
            array.text, array.attrib = None, array.attrib | {"format": "appended", "offset": f"{len(appended)}  "}
            appended += sizes + packed if form == "raw" else text
    tail = f'<AppendedData encoding="{form}">\n _'.encode() + appended + b"\n</AppendedData>" if appended else b""
    return ElementTree.tostring(root).replace(b"</VTKFile>", tail + b"</VTKFile>")


def test_every_piece_is_read():
    case = read(PIECES)
    assert case.stress[:, 0].tolist() == [200, 10]
    assert case.locations["x"].tolist() == pytest.approx([1000 / 3, 16_000 / 3])


@pytest.mark.parametrize("form", ["binary", "base64", "raw"])
@pytest.mark.parametrize("compressor", [None, *PACKERS])
def test_every_encoding_of_a_later_version(tmp_path, form, compressor):
    (tmp_path / "case.vtu").write_bytes(resaved(form, compressor))
    assert read(tmp_path / "case.vtu").stress[:, 0].tolist() == [200, 10]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("byte_order", 'compressor="vtkLZ4DataCompressor" byte_order', "ZLib or None"),
        ('"stress"', '"other"', "different arrays"),
        (">5<", ">99<", "Tetrahedralize"),
        ("<Cells>", "<Cells", "Export a table"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    (tmp_path / "case.vtu").write_text(PIECES.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read(tmp_path / "case.vtu")
