"""Every text format, as editors, Windows and spreadsheets save it, gives the clean file's result."""

import codecs
import re
import shutil
import unittest
from itertools import product
from pathlib import Path

from running import CommandCase

POINTS = [f"{x + 0.5} {y + 0.25} {(x * x + 3 * y) % 5 / 8}" for y, x in product(range(3), repeat=2)]
FACES = [face for v in (0, 1, 3, 4) for face in ((v, v + 1, v + 4), (v, v + 4, v + 3))]
ROWS = "".join(f"{point}\n" for point in POINTS)
COUNTED = "".join(f"3 {a} {b} {c}\n" for a, b, c in FACES)
HEAT = "".join(f"{k * k % 7 + 0.25}\n" for k in range(9))
TETRAHEDRA = ("0 1 3 4", "1 2 4 5", "3 4 6 7")

OBJ = "# Zoë\n" + "".join(f"v {point}\n" for point in POINTS)
OBJ += "".join(f"f {a + 1} {b + 1} {c + 1}\n" for a, b, c in FACES)
PLY = f"""ply
format ascii 1.0
comment Zoë
element vertex 9
property double x
property double y
property double z
element face 8
property list uchar int vertex_indices
end_header
{ROWS}{COUNTED}"""
FACET = "facet normal 0 0 1\nouter loop\nvertex {}\nvertex {}\nvertex {}\nendloop\nendfacet\n"
STL = "solid Zoë\n" + "".join(FACET.format(*(POINTS[v] for v in face)) for face in FACES) + "endsolid Zoë\n"
PCD = f"""# Zoë
VERSION 0.7
FIELDS x y z
SIZE 8 8 8
TYPE F F F
COUNT 1 1 1
WIDTH 9
HEIGHT 1
VIEWPOINT 0 0 0 1 0 0 0
POINTS 9
DATA ascii
{ROWS}"""
GRAPHML = """<?xml version="1.0"?>
<graphml>
<key id="v" for="node" attr.name="level" attr.type="double"/>
<key id="w" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="undirected">
<node id="Zoë"><data key="v">0.25</data></node>
<node id="b"><data key="v">3.5</data></node>
<node id="c"><data key="v">1.75</data></node>
<edge source="Zoë" target="b"><data key="w">2.5</data></edge>
<edge source="b" target="c"><data key="w">0.5</data></edge>
</graph></graphml>
"""
VTK = f"""# vtk DataFile Version 4.2
Zoë
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 9 double
{ROWS}CELLS 3 15
4 {TETRAHEDRA[0]}
4 {TETRAHEDRA[1]}
4 {TETRAHEDRA[2]}
CELL_TYPES 3
10 10 10
POINT_DATA 9
SCALARS heat double
LOOKUP_TABLE default
{HEAT}"""
VTU = f"""<?xml version="1.0"?>
<!-- Zoë -->
<VTKFile type="UnstructuredGrid">
<UnstructuredGrid><Piece NumberOfPoints="9" NumberOfCells="3">
<PointData><DataArray type="Float64" Name="heat" format="ascii">
{HEAT}</DataArray></PointData>
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
{ROWS}</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity" format="ascii">{" ".join(TETRAHEDRA)}</DataArray>
<DataArray type="Int32" Name="offsets" format="ascii">4 8 12</DataArray>
<DataArray type="UInt8" Name="types" format="ascii">10 10 10</DataArray></Cells>
</Piece></UnstructuredGrid></VTKFile>
"""


def numbered(text):
    return "".join(f"{k} {line}\n" for k, line in enumerate(text.splitlines(), 1))


MSH = f"""$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
9
{numbered(ROWS)}$EndNodes
$Elements
3
1 4 2 1 1 1 2 4 5
2 4 2 1 1 2 3 5 6
3 4 2 1 1 4 5 7 8
$EndElements
$NodeData
1
"Zoë"
1
0
3
0
1
9
{numbered(HEAT)}$EndNodeData
"""
TOML = """# Zoë
inputs = "mesh.obj"
[[step]]
command = "filter"
signal = "position"
method = "blur"
sigma-space = 1.5
"""
FILES = {
    "mesh.obj": OBJ,
    "mesh.ply": PLY,
    "mesh.off": f"OFF\n# Zoë\n9 8 0\n{ROWS}{COUNTED}",
    "mesh.stl": STL,
    "cloud.xyz": f"# Zoë\n{ROWS}",
    "cloud.pts": f"9\n{ROWS}",
    "cloud.csv": "x,y,z,name\n" + ROWS.replace(" ", ",").replace("\n", ",Zoë\n"),
    "cloud.pcd": PCD,
    "signal.csv": "Zoë,b\n" + HEAT.replace("\n", ",1.5\n"),
    "edges.csv": "source,target,weight\nZoë,b,2.5\nb,c,0.5\n",
    "nodes.csv": "node,value\nZoë,0.25\nb,3.5\nc,1.75\n",
    "graph.mtx": "%%MatrixMarket matrix coordinate real symmetric\n% Zoë\n9 9 2\n2 1 2.5\n3 2 0.5\n",
    "graph.graphml": GRAPHML,
    "fan.simplices": "a b c\n# Zoë\nb c d\n",
    "flows.csv": "from,to,Zoë\na,b,0.25\nb,c,3.5\nc,d,1.75\n",
    "solid.vtk": VTK,
    "solid.vtu": VTU,
    "solid.msh": MSH,
    "image.pgm": "P2\n# Zoë\n3 2\n255\n10 200 30\n90 0 125\n",
    "bones.obj": "# Zoë\nv 0.5 0.25 0.0\nv 0.5 2.25 0.0\nv 2.5 0.25 0.0\nv 2.5 2.25 0.0\nl 1 2\nl 3 4\n",
    "pins.txt": "4\n# Zoë\n7\n",
    "study.toml": TOML,
}
BLUR = "--method blur --sigma-space 1"
SHAPE = f"--signal position {BLUR}"

# The call that reads each file. OUT has the file's own format where it can, so that writing is tried too.
CALLS = {
    **{name: f"filter {name} out{Path(name).suffix} {SHAPE}" for name in FILES if name.startswith(("mesh", "cloud"))},
    **{name: f"filter {name} out{Path(name).suffix} {BLUR}" for name in FILES if name.startswith(("solid", "image"))},
    "signal.csv": f"filter mesh.obj out.csv --signal signal.csv {BLUR}",
    "edges.csv": f"filter edges.csv out.csv --signal nodes.csv {BLUR}",
    "nodes.csv": f"filter edges.csv out.npy --signal nodes.csv {BLUR}",
    "graph.mtx": f"filter graph.mtx out.npy --signal signal.csv {BLUR}",
    "graph.graphml": f"filter graph.graphml out.graphml {BLUR}",
    "fan.simplices": f"filter fan.simplices out.csv --signal flows.csv {BLUR}",
    "flows.csv": f"filter fan.simplices out.csv --signal flows.csv {BLUR}",
    "bones.obj": f"filter cloud.xyz out.xyz {SHAPE} --skeleton bones.obj",
    "pins.txt": f"filter mesh.obj out.obj {SHAPE} --pin pins.txt",
    "study.toml": "run study.toml --out out",
}

TITLED = ("cloud.csv", "signal.csv", "edges.csv", "nodes.csv", "flows.csv")

# In TOML a comma separates values.
REFUSED = {"study.toml: decimal commas, a title": "study.toml:7:"}


def with_tabs(name, text):
    return text.replace("," if name.endswith(".csv") else " ", "\t")


def with_decimal_commas(name, text):
    """A spreadsheet then puts semicolons between its cells. Versions keep their points."""
    text = text.replace(",", ";")
    return re.sub(r'(?<!ersion )(?<!ersion=")(?<!ascii )(?<!VERSION )(?<!Format\n)\b(\d+)\.(\d)', r"\1,\2", text)


def saved_forms(name, text):
    """Each is a remark, a name and the bytes. It takes several habits at once, so that few runs try them all."""
    stem, extension = name.split(".")
    windows = text.rstrip("\n").replace("\n", "\r\n")
    yield "a BOM, CRLF, no last newline, capitals", f"{stem}.{extension.upper()}", windows.encode("utf-8-sig")
    yield "UTF-16, tabs", name, with_tabs(name, text).encode("utf-16")
    yield "a code page, lone CR", name, text.replace("\n", "\r").encode("cp1252")
    if with_decimal_commas(name, text) != text:
        title = "Survey of March;;\n;;\n" * (name in TITLED)
        yield "decimal commas, a title", name, (title + with_decimal_commas(name, text)).encode()


def words(data):
    """What is left of a file without its encoding, its separators and its decimal marks."""
    if data.startswith(b"\x93NUMPY"):
        return [data]
    if data.startswith(codecs.BOM_UTF16):
        data = data.decode("utf-16").encode()
    data = data.removeprefix(codecs.BOM_UTF8).removeprefix(b"Survey of March")
    return re.findall(rb"[^\s,;.]+", data.replace("ë".encode("cp1252"), "ë".encode()))


class SavedText(CommandCase):
    def result(self, line):
        self.succeed(f"{line} --threads 1")
        (out,) = self.folder.glob("out/files/*.obj" if line.startswith("run") else "out.*")
        found = words(out.read_bytes())
        out.unlink()
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        return found

    def test_every_form_gives_the_clean_result(self):
        for name, line in CALLS.items():
            for each, text in FILES.items():
                self.store(each, text.encode())
            clean = self.result(line)
            for remark, saved, data in saved_forms(name, FILES[name]):
                with self.subTest(f"{name}: {remark}"):
                    self.store(saved, data)
                    if cause := REFUSED.get(f"{name}: {remark}"):
                        self.refuse(line, cause)
                    else:
                        self.assertEqual(self.result(line.replace(name, saved)), clean)


if __name__ == "__main__":
    unittest.main()
