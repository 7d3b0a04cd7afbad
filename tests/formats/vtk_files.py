"""Small files of VTK's surfaces, points and curved cells."""

import base64
import lzma
import struct

CORNERS = "0 0 0 1 0 0 0 1 0 1 1 0.5 2 0 0"
LISTS = {"Verts": "4", "Lines": "0 1", "Strips": "1 4 3 2", "Polys": "0 1 2"}


def text_array(kind, name, values, components=1):
    tag = f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="ascii">'
    return f"{tag}{' '.join(map(str, values))}</DataArray>\n"


def fenicsx(points, kind):
    """One cell through all the points, with the arrays that FEniCSx writes. The function u is x."""
    count = len(points)
    return (
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="2.2">\n<UnstructuredGrid>\n'
        f'<Piece NumberOfPoints="{count}" NumberOfCells="1">\n<Points>\n'
        + text_array("Float64", "", [x for point in points for x in point], 3).replace(' Name=""', "")
        + "</Points>\n<Cells>\n"
        + text_array("Int32", "connectivity", range(count))
        + text_array("Int32", "offsets", [count])
        + text_array("Int8", "types", [kind])
        + "</Cells>\n<CellData>\n"
        + text_array("UInt8", "vtkGhostType", [0])
        + text_array("Int64", "vtkOriginalCellIds", [0])
        + '</CellData>\n<PointData Scalars="u">\n'
        + text_array("Int64", "vtkOriginalPointIds", range(count))
        + text_array("UInt8", "vtkGhostType", [0] * count)
        + text_array("Float64", "u", [point[0] for point in points])
        + "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
    )


def vtp(lists, compressor="", pack=None):
    points = text_array("Float32", "Points", [CORNERS], 3)
    if compressor:
        block = pack(struct.pack("<15f", *map(float, CORNERS.split())))
        data = base64.b64encode(struct.pack("<4I", 1, 32768, 60, len(block))) + base64.b64encode(block)
        points = points.replace(CORNERS, data.decode()).replace("ascii", "binary")
    counts = " ".join(f'NumberOf{tag}="1"' for tag in lists)
    text = f'<VTKFile type="PolyData" compressor="{compressor}"><PolyData><Piece NumberOfPoints="5" {counts}>\n'
    text += '<PointData Normals="n" Scalars="c">' + text_array("Float32", "n", [0, 0, 1] * 5, 3)
    text += text_array("UInt8", "c", range(15), 3) + '</PointData><CellData Normals="n">'
    text += text_array("Float32", "n", [0, 0, 1] * len(lists), 3) + f"</CellData><Points>{points}</Points>"
    for tag in lists:
        text += f"<{tag}>" + text_array("Int32", "connectivity", [LISTS[tag]])
        text += text_array("Int32", "offsets", [len(LISTS[tag].split())]) + f"</{tag}>"
    return text + "</Piece></PolyData></VTKFile>\n"


def polydata(modern):
    text = f"# vtk DataFile Version {5.1 if modern else 4.2}\n\nASCII\nDATASET POLYDATA\nPOINTS 5 float\n{CORNERS}\n"
    for keyword, nodes in zip(("VERTICES", "LINES", "TRIANGLE_STRIPS", "POLYGONS"), LISTS.values()):
        n = len(nodes.split())
        offsets = f"2 {n}\nOFFSETS vtktypeint64\n0 {n}\nCONNECTIVITY vtktypeint64\n"
        text += f"{keyword} " + (offsets if modern else f"1 {n + 1}\n{n} ") + f"{nodes}\n"
    text += "CELL_DATA 4\nSCALARS load int\nLOOKUP_TABLE default\n1 2 3 4\nPOINT_DATA 5\n"
    return (
        text + f"NORMALS n float\n{CORNERS}\nCOLOR_SCALARS c 3\n{CORNERS}\nTEXTURE_COORDINATES t 3 float\n{CORNERS}\n"
    )


def seeds():
    cells = (69, 10), (70, 9), (23, 8), (71, 20), (72, 27)
    files = {
        "vtp": [
            vtp(LISTS),
            vtp(["Verts", "Lines"]),
            vtp(["Polys"], "vtkLZMADataCompressor", lambda data: lzma.compress(data, preset=0)),
            # An LZ4 block that is all literals.
            vtp(["Polys"], "vtkLZ4DataCompressor", lambda data: bytes([0xF0, len(data) - 15]) + data),
        ],
        "vtk": [polydata(False), polydata(True)],
        "vtu": [fenicsx([(k % 3, k // 3 % 3, k // 9) for k in range(count)], kind) for kind, count in cells],
    }
    return {extension: [text.encode() for text in texts] for extension, texts in files.items()}
