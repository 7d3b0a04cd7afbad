"""GIFTI files in each encoding, made by hand."""

import base64
import gzip
import struct
import zlib


def array(intent, numbers, columns, encoding, code="f", order="RowMajorOrder"):
    packed = struct.pack(f">{len(numbers)}{code}", *numbers)
    data = {
        "ASCII": " ".join(map(str, numbers)),
        "Base64Binary": base64.b64encode(packed).decode(),
        "GZipBase64Binary": base64.b64encode(zlib.compress(packed)).decode(),
    }
    return (
        f'<DataArray Intent="NIFTI_INTENT_{intent}" DataType="NIFTI_TYPE_{"FLOAT32" if code == "f" else "INT32"}" '
        f'ArrayIndexingOrder="{order}" Dimensionality="2" Dim0="{len(numbers) // columns}" Dim1="{columns}" '
        f'Encoding="{encoding}" Endian="BigEndian" ExternalFileName="data.bin" ExternalFileOffset="4">'
        f"<MetaData><MD><Name>Name</Name><Value><![CDATA[{intent}]]></Value></MD></MetaData>"
        f'<Data>{data.get(encoding, "")}</Data></DataArray>'
    )


def gifti(*arrays):
    return f'<?xml version="1.0"?>\n<GIFTI Version="1.0" NumberOfDataArrays="{len(arrays)}">{"".join(arrays)}</GIFTI>'.encode()


CORNERS = [0, 2, 0, 0, 0, 3, 0, 0, 0]


def triangle(encoding):
    """Its area is 3."""
    points = array("POINTSET", CORNERS, 3, encoding, order="ColumnMajorOrder")
    return gifti(points, array("TRIANGLE", [0, 1, 2], 3, "ASCII", "i"), array("LABEL", [1, 2, 3], 1, "ASCII", "i"))


def seeds():
    encodings = "ASCII", "Base64Binary", "GZipBase64Binary"
    return {
        "gii": [*map(triangle, encodings), gzip.compress(triangle("ASCII"))],
        "func.gii": [gifti(array("SHAPE", [1, 2, 3, 4], 2, encoding)) for encoding in encodings],
    }
