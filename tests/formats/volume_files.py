"""Small NRRD, MetaImage and MGH files in the forms that other programs write."""

import gzip
import struct
import zlib


def nrrd(fields, data=b"", magic="NRRD0004"):
    return "\n".join([magic, *fields, "", ""]).encode() + data


def metaimage(fields, data=b"", data_file="LOCAL"):
    return "\n".join([*fields, f"ElementDataFile = {data_file}", ""]).encode() + data


def mgh(sizes, code, data, footer=b""):
    geometry = struct.pack(">h15f", 1, 1, 2, 3, -1, 0, 0, 0, 0, -1, 0, 1, 0, 5, 6, 7)
    return (struct.pack(">7i", 1, *sizes, code, 0) + geometry).ljust(284, b"\0") + data + footer


FOOTER = struct.pack(">5f", 2300, 0.15, 2.9, 900, 256) + struct.pack(">iq", 3, 12) + b"mri_convert\0"


def seeds():
    data = bytes(range(24))
    space = ["space: LPS", "space directions: none (1,0,0) (0,2,0) (0,0,3)", "space origin: (1,2,3)"]
    space += ['space units: "mm" "mm" "mm"', "kinds: list domain domain domain", "modality:=DWMRI"]
    plain = ["type: uchar", "dimension: 3", "sizes: 4 3 2"]
    meta = ["ObjectType = Image", "NDims = 3", "DimSize = 3 2 2", "ElementType = MET_SHORT"]
    placed = ["TransformMatrix = 0 1 0 1 0 0 0 0 1", "Offset = 1 2 3", "ElementSpacing = 1 2 3"]
    volumes = [mgh((3, 2, 2, 1), 4, data, FOOTER), mgh((3, 1, 1, 2), 3, data)]
    return {
        "nrrd": [
            nrrd(["type: short", "dimension: 4", "sizes: 2 3 2 1", "endian: big", "encoding: raw", *space], data),
            nrrd([*plain, "encoding: gzip", "byte skip: -1", "kinds: RGBA-color space space"], gzip.compress(data)),
            nrrd([*plain, "encoding: raw", "line skip: 1", "byte skip: 2", "spacings: nan 1 2"], b"#\nab" + data),
            nrrd([*plain, "encoding: ascii", "centers: cell node ???", "axis mins: 0 0 0"], b"1 2 3\n" * 8),
        ],
        "nhdr": [nrrd([*plain, "encoding: raw", "data file: in.nhdr", "byte skip: -1"])],
        "mha": [
            metaimage([*meta, *placed, "BinaryDataByteOrderMSB = True"], data),
            metaimage([*meta, "CompressedData = True"], zlib.compress(data)),
            metaimage([*meta, "BinaryData = False", "ElementNumberOfChannels = 2"], b"1 2 3\n" * 8),
        ],
        "mhd": [metaimage([*meta, "HeaderSize = -1"], data_file="in.mhd")],
        "mgh": volumes,
        "mgz": [gzip.compress(volume) for volume in volumes],
    }
