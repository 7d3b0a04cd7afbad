"""A small tetrahedral mesh in every form of VTK and Gmsh, written without Selvage."""

import base64
import itertools
import random
import struct
import zlib

N = 5
# The last point is in no cell.
POINTS = [(x + 0.5, y + 0.5, z + 0.5) for z, y, x in itertools.product(range(N), repeat=3)] + [(9.5, 9.5, 9.5)]
TETRAHEDRA = [
    tuple(itertools.accumulate(steps, initial=x + N * y + N * N * z))
    for x, y, z in itertools.product(range(N - 1), repeat=3)
    for steps in itertools.permutations((1, N, N * N))
]
OTHERS = [(0,), (0, 1), (0, 1, N + 1)]
CELLS = OTHERS + TETRAHEDRA
VTK_TYPES = [{1: 1, 2: 3, 3: 5, 4: 10}[len(cell)] for cell in CELLS]
CONNECTIVITY = [p for cell in CELLS for p in cell]
ENDS = list(itertools.accumulate(map(len, CELLS)))
COORDINATES = [c for point in POINTS for c in point]

noise = random.Random(1)
CLEAN = [int(x > 2) for x, _, _ in POINTS]
CLEAN_CELLS = [min(CLEAN[p] for p in cell) for cell in CELLS]
HEAT = [value + noise.gauss(0, 0.1) for value in CLEAN]
STRESS = [value + noise.gauss(0, 0.1) for value in CLEAN_CELLS]


def pack(values, code, order):
    """Text if there is no byte order."""
    return struct.pack(f"{order}{len(values)}{code}", *values) if order else " ".join(map(str, values)).encode()


def vtu(heat=HEAT, stress=STRESS, form="ascii", order="<", header="I", compressed=False):
    appended = b""

    def array(name, kind, code, values, components=1):
        nonlocal appended
        tag = f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format='.encode()
        if form == "ascii":
            return tag + b'"ascii">\n  ' + pack(values, code, "") + b"\n</DataArray>\n"
        data = pack(values, code, order)
        parts = [pack([len(data)], header, order) + data]
        if compressed:
            size = 32768 if name in ("heat", "stress") else 252
            blocks = [zlib.compress(data[k : k + size], 1) for k in range(0, len(data), size)]
            parts = [pack([len(blocks), size, len(data) % size, *map(len, blocks)], header, order), b"".join(blocks)]
        data = b"".join(parts if form == "raw" else map(base64.b64encode, parts))
        if form == "binary":
            return tag + b'"binary">\n  ' + data + b"\n</DataArray>\n"
        offset, appended = len(appended), appended + data
        return tag + b'"appended" offset="%d"/>\n' % offset

    text = (
        b'<?xml version="1.0"?>\n<!-- kept -->\n<VTKFile type="UnstructuredGrid" byte_order="%b" header_type="%b"%b>'
        % (
            b"LittleEndian" if order == "<" else b"BigEndian",
            b"UInt32" if header == "I" else b"UInt64",
            b' compressor="vtkZLibDataCompressor"' if compressed else b"",
        )
    )
    text += b'\n<UnstructuredGrid><Piece NumberOfPoints="%d" NumberOfCells="%d">\n' % (len(POINTS), len(CELLS))
    text += b"<PointData>" + array("heat", "Float64", "d", heat) + array("side", "Int16", "h", CLEAN)
    text += b"</PointData><CellData>" + array("stress", "Float64", "d", stress)
    text += b"</CellData><Points>" + array("Points", "Float32", "f", COORDINATES, 3)
    text += b"</Points><Cells>" + array("connectivity", "Int64", "q", CONNECTIVITY)
    text += array("offsets", "Int32", "i", ENDS) + array("types", "UInt8", "B", VTK_TYPES)
    text += b"</Cells></Piece></UnstructuredGrid>\n"
    if appended:
        text += b'<AppendedData encoding="%b">\n _%b\n</AppendedData>\n' % (form.encode(), appended)
    return text + b"</VTKFile>\n"


def vtk(heat=HEAT, stress=STRESS, version="4.2", order=""):
    def block(line, values, code):
        return line.encode() + b"\n" + pack(values, code, order) + b"\n"

    n, m = len(POINTS), len(CELLS)
    text = f"# vtk DataFile Version {version}\n\n{'BINARY' if order else 'ASCII'}\nDATASET UNSTRUCTURED_GRID\n".encode()
    text += block("FIELD FieldData 1\nTIME 1 1 double", [2.5], "d") + block(f"POINTS {n} float", COORDINATES, "f")
    text += b"METADATA\nCOMPONENT_NAMES\neast\n\nup\nINFORMATION 0\n\n"
    if version == "5.1":
        text += block(f"CELLS {m + 1} {ENDS[-1]}\nOFFSETS vtktypeint64", [0] + ENDS, "q")
        text += block("CONNECTIVITY vtktypeint64", CONNECTIVITY, "q")
    else:
        text += block(f"CELLS {m} {m + ENDS[-1]}", [k for cell in CELLS for k in (len(cell), *cell)], "i")
    text += block(f"CELL_TYPES {m}", VTK_TYPES, "i")
    text += block(f"CELL_DATA {m}\nFIELD FieldData 2\nstress 1 {m} double", stress, "d")
    text += f"label 1 {m} string\n".encode() + (b"\xc2ab" if order else b"ab\n") * m + b"\n"
    text += block(f"POINT_DATA {n}\nVECTORS the%20flow float", COORDINATES, "f")
    text += block("COLOR_SCALARS tint 3", [1] * 3 * n, "B") + block("LOOKUP_TABLE mine 2", [1] * 8, "B")
    text += block("TEXTURE_COORDINATES uv 2 float", [0] * 2 * n, "f") + block("TENSORS t float", [0] * 9 * n, "f")
    return text + block("SCALARS heat double\nLOOKUP_TABLE default", heat, "d")


def msh(heat=HEAT, stress=STRESS, version="2.2", order=""):
    """Tags have gaps, and those of the nodes run backwards. A value of None is left out."""

    def line(codes, *values):
        return struct.pack(order + codes, *values) if order else pack(values, "", "") + b"\n"

    def section(name, head, lines):
        return f"${name}\n{head}".encode() + b"".join(lines) + (b"\n" if order else b"") + f"$End{name}\n".encode()

    def data(kind, name, tags, values):
        rows = [line("id", tag, value) for tag, value in zip(tags, values) if value is not None]
        return section(kind, f'1\n"{name}"\n1\n0\n3\n0\n1\n{len(rows)}\n', rows)

    n, m = len(POINTS), len(CELLS)
    nodes, elements = range(7 * n, 0, -7), range(2, 2 * m + 2, 2)
    kinds = {1: 15, 2: 1, 3: 2, 4: 4}
    text = section("MeshFormat", f"{version} {int(bool(order))} 8\n", [line("i", 1)] if order else [])
    text += b'$PhysicalNames\n1\n3 8 "steel"\n$EndPhysicalNames\n'
    rows = []
    if version == "2.2":
        text += section("Nodes", f"{n}\n", [line("i3d", tag, *point) for tag, point in zip(nodes, POINTS)])
        for tag, cell in zip(elements, CELLS):
            head = (kinds[len(cell)], 1, 2, tag) if order else (tag, kinds[len(cell)], 2)
            rows.append(line(f"{6 + len(cell)}i", *head, 8, 1, *(nodes[p] for p in cell)))
        text += section("Elements", f"{m}\n", rows)
    else:
        text += section("Entities", "", [line("4Q", 0, 0, 0, 1), line("i6dQiQ", 1, 0, 0, 0, 9, 9, 9, 1, 8, 0)])
        head = [line("4Q", 1, n, 7, 7 * n), line("3iQ", 3, 1, 0, n)]
        text += section("Nodes", "", head + [line("Q", tag) for tag in nodes] + [line("3d", *p) for p in POINTS])
        for size, kind in kinds.items():
            block = [(tag, *(nodes[p] for p in cell)) for tag, cell in zip(elements, CELLS) if len(cell) == size]
            rows += [line("3iQ", size - 1, 1, kind, len(block))] + [line(f"{size + 1}Q", *row) for row in block]
        text += section("Elements", "", [line("4Q", 4, m, 2, 2 * m)] + rows)
    return (
        text
        + data("NodeData", "heat", nodes, heat)
        + (data("ElementData", "stress", elements, stress) if stress else b"")
    )
