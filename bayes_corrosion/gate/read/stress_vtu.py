"""VTU files of any version and any number of pieces.

meshio keeps only the last piece's cells and refuses versions past 1.0, so it is handed one piece at a time.
"""

import base64
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from bayes_corrosion.core.errors import InputError

_COMPRESSORS = (None, "vtkZLibDataCompressor", "vtkLZMADataCompressor")
_POLYHEDRA = {"faces", "face_connectivity"}
_SIMPLER_CELLS = "In ParaView, apply the Tetrahedralize filter and save the result as .vtu."


def read_vtu(path: Path) -> Any:
    import meshio

    root = _inlined(path)
    pieces = [piece for piece in root.iterfind("UnstructuredGrid/Piece") if int(piece.attrib["NumberOfPoints"])]
    if not pieces:
        raise ValueError("it holds no unstructured grid with points")
    meshes = [_read_piece(path, root, piece) for piece in pieces]
    if len({(frozenset(mesh.point_data), frozenset(mesh.cell_data)) for mesh in meshes}) > 1:
        raise InputError(f"The pieces of {path.name} hold different arrays. Export the same results for every piece.")
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes[:-1])])
    return meshio.Mesh(
        np.concatenate([mesh.points for mesh in meshes]),
        [(each.type, each.data + start) for mesh, start in zip(meshes, starts, strict=True) for each in mesh.cells],
        {name: np.concatenate([mesh.point_data[name] for mesh in meshes]) for name in meshes[0].point_data},
        {name: [block for mesh in meshes for block in mesh.cell_data[name]] for name in meshes[0].cell_data},
    )


def _inlined(path: Path) -> Element:
    """The file's XML, with each appended array moved into its own element, since a piece must stand alone."""
    head, is_appended, tail = path.read_bytes().partition(b"<AppendedData")
    root = ElementTree.fromstring(head + b"</VTKFile>" if is_appended else head)
    if root.get("compressor") not in _COMPRESSORS:
        raise InputError(
            f"{path.name} is packed with {root.get('compressor')}, which cannot be read. Save it again with the "
            "compressor ZLib or None: in ParaView, that is Compressor Type in Save Data."
        )
    opening, _, rest = tail.partition(b">")
    data = rest.partition(b"_")[2].rpartition(b"</AppendedData>")[0]
    arrays = [each for each in root.iter() if each.get("format") == "appended"]
    offsets = sorted({int(each.attrib["offset"]) for each in arrays})
    ends = dict(zip(offsets, [*offsets[1:], len(data)], strict=False))
    for each in arrays:
        start = int(each.attrib["offset"])
        block = data[start : ends[start]]
        each.text = (block if b"base64" in opening else _encoded(root, block)).decode()
        each.set("format", "binary")
    return root


def _encoded(root: Element, block: bytes) -> bytes:
    """A raw array in base64. A compressed one has its header, three numbers and a size for each part, encoded apart."""
    if root.get("compressor") is None:
        return base64.b64encode(block)
    width = 8 if root.get("header_type") == "UInt64" else 4
    parts = int.from_bytes(block[:width], "big" if root.get("byte_order") == "BigEndian" else "little")
    return base64.b64encode(block[: width * (3 + parts)]) + base64.b64encode(block[width * (3 + parts) :])


def _read_piece(path: Path, root: Element, piece: Element) -> Any:
    import meshio

    for group in piece:
        group[:] = [each for each in group if each.tag == "DataArray" and each.get("type") not in ("String", "Bit")]
        names = [each.get("Name") for each in group]
        if len(set(names)) < len(names):
            raise InputError(f"{path.name} holds several time steps. Save each load case as a file of its own.")
        if group.tag == "Cells" and _POLYHEDRA & set(names):
            raise InputError(f"{path.name} has polyhedral cells, which cannot be read. {_SIMPLER_CELLS}")
    # Later versions differ only in ghost marks, polyhedra and the order of a high-order cell's inner nodes.
    alone = Element("VTKFile", root.attrib | {"version": "1.0"})
    ElementTree.SubElement(alone, "UnstructuredGrid").append(piece)
    with tempfile.TemporaryDirectory() as folder:
        ElementTree.ElementTree(alone).write(file := Path(folder) / "piece.vtu")
        mesh = meshio.vtu.read(str(file))
    if piece.findall("CellData/DataArray") and sum(map(len, mesh.cells)) < int(piece.attrib["NumberOfCells"]):
        raise InputError(f"{path.name} has kinds of cell that cannot be read. {_SIMPLER_CELLS}")
    return mesh
