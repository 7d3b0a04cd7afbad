"""Small valid files for the fuzzer to start from, by their extensions.

The fuzzer adds a file from each format's own writer. These show the forms that other programs write,
as does the `seeds` function of each tests/formats/*_files.py.
"""

import gzip
import importlib
import struct
import sys
import zlib
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "drivers/cli"))

import image_files  # noqa: E402
import tetrahedra_files  # noqa: E402

CORNERS = "0 0 0\n1 0 0\n0 1.5 0\n1 1 2e-1\n"
FLOATS = [float(word) for word in CORNERS.split()]


def ply(form: str, faces: bool) -> bytes:
    header = f"ply\nformat {form} 1.0\ncomment TextureFile a.png\nelement vertex 4\n"
    header += "".join(f"property float {name}\n" for name in "x y z nx ny nz".split()) + "property uchar red\n"
    rows = [("6fB", [*FLOATS[k : k + 3], 0, 0, 1, 9]) for k in range(0, 12, 3)]
    if faces:
        header += "element face 1\nproperty list uchar int vertex_indices\nproperty list uchar float texcoord\n"
        header += "property short texnumber\nelement tristrips 1\nproperty list int int vertex_indices\n"
        rows += [("B3iB6fh", [3, 0, 1, 2, 6, 0, 0, 1, 0, 0, 1, 0]), ("6i", [5, 0, 1, 2, 3, -1])]
    order = ">" if "big" in form else "<"
    return f"{header}end_header\n".encode() + b"".join(
        f"{' '.join(map(str, row))}\n".encode() if form == "ascii" else struct.pack(order + codes, *row)
        for codes, row in rows
    )


def pcd(form: str) -> bytes:
    header = "VERSION .7\nFIELDS x y z rgb h\nSIZE 4 4 4 4 1\nTYPE F F F U I\nCOUNT 1 1 1 1 2\nWIDTH 1\nHEIGHT 1\n"
    point = struct.pack("<3fI2b", 1, 2, 3, 0x102030, 4, -5)
    bodies = {
        "ascii": b"1 2 3 1056816 4 -5\n",
        "binary": point,
        "binary_compressed": struct.pack("<2IB", 19, 18, 17) + point,
    }
    return f"{header}VIEWPOINT 0 0 0 1 0 0 0\nPOINTS 1\nDATA {form}\n".encode() + bodies[form]


def las(minor: int, size: int, form: int, length: int) -> bytes:
    header = bytearray(b"LASF".ljust(size, b"\0"))
    header[24:26] = 1, minor
    struct.pack_into("<H2IBHI", header, 94, size, size, 0, form, length, 2)
    struct.pack_into("<3d", header, 131, 0.01, 0.01, 0.01)
    if minor == 4:
        struct.pack_into("<Q", header, 247, 2)
    return bytes(header) + bytes(range(2 * length))


def tiff(order: str, tags: dict[int, int], pixels: bytes) -> bytes:
    place, count = (324, 325) if 322 in tags else (273, 279)
    entries = {256: 4, 257: 4, 258: 8, 259: 1, 262: 1, 277: 1, place: 8, count: len(pixels), **tags}
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(pixels))
    rows = b"".join(struct.pack(f"{order}2H2I", tag, 4, 1, value) for tag, value in sorted(entries.items()))
    return start + pixels + struct.pack(f"{order}H", len(entries)) + rows + bytes(4)


def jpeg() -> bytes:
    """One block of flat grey, with codes of one bit."""
    code = b"\1" + bytes(16)
    segments = {
        0xE0: b"JFIF\0\1\1\0\0\1\0\1\0\0",
        0xE1: b"Exif\0\0" + tiff("<", {274: 6}, b""),
        0xDB: b"\0" + b"\1" * 64,
        0xC0: b"\x08\0\x08\0\x08\1\1\x11\0",
        0xC4: b"\0" + code + b"\x10" + code,
        0xDA: b"\1\1\0\0\x3f\0",
    }
    marked = (struct.pack(">2BH", 255, marker, len(data) + 2) + data for marker, data in segments.items())
    return b"\xff\xd8" + b"".join(marked) + b"\x3f\xff\xd9"


def solids() -> dict[str, list[bytes]]:
    made = tetrahedra_files
    forms = [(form, packed) for form in ("ascii", "binary", "raw", "base64") for packed in (False, True)]
    return {
        "vtu": [made.vtu(form=form, compressed=packed) for form, packed in forms],
        "vtk": [made.vtk(version=version, order=order) for version in ("4.2", "5.1") for order in ("", ">")],
        "msh": [made.msh(version=version, order=order) for version in ("2.2", "4.1") for order in ("", "<", ">")],
    }


TEXTS = {
    "obj": [
        "mtllib a.mtl\nv 0 0 0 1 0 0\nv 1 0 0\nv 0 1,5 \\\n 0\nvt 0 0\nvn 0 0 1\nusemtl b\nf 1/1/1 2/1/1 -1/1/1\n",
        "v 0 0 0\nv 1 0 0\nvn 0 0 1\nvn 0 1 0\nl 1 2 # c\n",
    ],
    "off": [f"OFF\n4 1 0\n{CORNERS}4 0 1 3 2 255 0 0\n", "STCNOFF 1 0 0\n0 0 0 0 0 1 9 9 9 9 0 0\n"],
    "stl": [
        "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n"
    ],
    "pts": [CORNERS, "1\n1 2 3 -9 0 128 255\n1\n4 5 nan 7 0 0 0\n", '//X;Y;Z;nx;ny;nz;name\n1,5;2;3;0;0;1;"a;b"\n'],
    "csv": [
        "source,target,weight\n1,2,0.5\n2,3,1\n",
        'A title\n\n;node;value\n0;"1";1,5\n1;2;NA\n',
        "0\t1\t-2e3\n# c\n",
    ],
    "mtx": [
        f"%%MatrixMarket matrix coordinate {kind}\n% c\n9 9 2\n2 1{w}\n3 9{w}\n"
        for kind, w in (("real general", " .5"), ("pattern symmetric", ""))
    ],
    "simplices": ["a b c\nc d # e\n", '0,1,2,3\n"x y",2\n'],
    "graphml": [
        '<?xml version="1.0"?><graphml><key id="v" for="node" attr.name="v" attr.type="double"><default>1</default></key>'
        '<key id="w" for="edge" attr.name="weight" attr.type="int"/><graph><node id="a"><data key="v">2</data></node>'
        '<node id="b&amp;"/><edge source="a" target="b&amp;"><data key="w">3</data></edge></graph></graphml>'
    ],
    "pgm": ["P2 2 2 # c\n255\n1 2 3 4\n", "P3 1 1 9 1 2 3\n", "P5 2 1 999\n\1a\2b", "P6 1 1 255\nabc"],
}


def seeds() -> dict[str, list[bytes]]:
    found = {
        name: [text.encode(code) for text in texts for code in ("utf-8", "utf-16")] for name, texts in TEXTS.items()
    }
    found["stl"].append(bytes(80) + struct.pack("<I12fH", 1, *FLOATS, 0))
    volume, packed = image_files.nifti(range(16), (2, 2, 2, 2), scaling=(2, 1)), zlib.compress(bytes(range(256)))
    return (
        found
        | solids()
        | {
            "ply": [
                ply(form, faces)
                for form in ("ascii", "binary_little_endian", "binary_big_endian")
                for faces in (False, True)
            ],
            "pcd": [pcd(form) for form in ("ascii", "binary", "binary_compressed")],
            "las": [las(2, 227, 3, 34), las(4, 375, 7, 40)],
            "png": [image_files.grey_and_alpha_png([1, 2, 3], [0, 9, 255])],
            "jpg": [jpeg()],
            "tif": [
                tiff("<", {}, bytes(16)),
                tiff(">", {258: 32, 339: 3}, bytes(64)),
                tiff("<", {262: 2, 277: 4, 338: 1}, bytes(64)),
                tiff("<", {259: 8, 322: 16, 323: 16}, packed),
            ],
            "nii": [volume, gzip.compress(volume)],
            "npy": [image_files.npy(range(6), (3, 2)), image_files.npy(range(12), (2, 2, 3), "B")],
        }
    )


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[1] / "formats"))
    makers = {"seed": seeds}
    for script in Path(sys.path[-1]).glob("*_files.py"):
        makers[script.stem] = importlib.import_module(script.stem).seeds
    for name, make in makers.items():
        for extension, files in make().items():
            folder = Path(sys.argv[1]) / extension
            folder.mkdir(parents=True, exist_ok=True)
            for number, data in enumerate(files):
                (folder / f"{name}{number}.{extension}").write_bytes(data)
