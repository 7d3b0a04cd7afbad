"""Small graphs, as SciPy and NetworkX write them."""

import io
import struct
import zipfile

BANNER = "%%MatrixMarket matrix "


def npy(kind, shape, data):
    header = repr({"descr": kind, "fortran_order": False, "shape": shape}).encode() + b"\n"
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + data


def npz(layout, **arrays):
    """Each array is its shape and its values."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr(zipfile.ZipInfo("format.npy"), npy("|S3", (), layout.encode()))
        for name, (shape, values) in {"shape": ((2,), [2, 2]), **arrays}.items():
            members.writestr(zipfile.ZipInfo(f"{name}.npy"), npy("|i1", shape, struct.pack(f"{len(values)}b", *values)))
    return archive.getvalue()


def seeds():
    pair = (2,), [1, 0]
    texts = {
        "mtx": [
            BANNER + "array unsigned-integer symmetric\n%\n3 3\n0\n1\n2\n0\n3\n0\n",
            BANNER + "array real general\n2 2\n0\n1\n2\n0\n",
            BANNER + "coordinate complex hermitian\n3 3 1\n2 1 1.5 -2\n",
        ],
        "edges": [
            "1 2 {}\n2 3 {'weight': np.float64(2.0), 'name': 'a, {b}', 'at': (1, 2)}\n",
            "(0, 0),(0, 1),{'weight': 2}\n",
            "(0, 0) (0, 1) 1.5\n",
        ],
    }
    return {
        "npz": [
            npz("csc", data=pair, indices=pair, indptr=((3,), [0, 1, 2])),
            npz("bsr", data=((1, 2, 2), [0, 1, 1, 0]), indices=((1,), [0]), indptr=((2,), [0, 1])),
            npz("coo", data=pair, row=pair, col=((2,), [0, 1])),
            npz("dia", data=((2, 2), [1, 2, 3, 4]), offsets=((2,), [-1, 1])),
        ],
        **{extension: [text.encode() for text in files] for extension, files in texts.items()},
    }
