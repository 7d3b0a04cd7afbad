"""Reads the numbers in the files that the promised calls write, without the product's own readers."""

import base64
import re
import struct
import zlib
from collections import defaultdict

from image_files import read_npy

PLY_TYPES = {"double": "d", "float": "f", "int": "i", "uchar": "B"}


def text_columns(text):
    """Numbers are in one column if they have the same place in lines of the same shape."""
    columns = defaultdict(list)
    for line in text.splitlines():
        words = re.split(r"[ ,]+", line.strip())
        kind = words[0] if words[0] in ("v", "f", "l") else ""
        for place, word in enumerate(words):
            if re.fullmatch(r"-?\d[\d.e+-]*|nan", word, re.I):
                columns[kind, len(words), place if len(words) < 12 else 0].append(float(word))
    return list(columns.values())


def record_columns(layout, data, count):
    size = struct.calcsize("<" + layout)
    return list(zip(*struct.iter_unpack("<" + layout, data[: size * count]))), data[size * count :]


def ply_columns(data):
    header, body = data.split(b"end_header\n", 1)
    if b"format ascii" in header:
        return text_columns(body.decode())
    columns = []
    for count, properties in re.findall(r"element \w+ (\d+)\n((?:property .*\n)*)", header.decode()):
        types = [line.split()[1] for line in properties.splitlines()]
        layout = "".join("B3i" if name == "list" else PLY_TYPES[name] for name in types)
        found, body = record_columns(layout, body, int(count))
        columns += found
    return columns


def pcd_columns(data):
    header, body = data.split(b"DATA binary\n", 1)
    fields = {line.split()[0]: line.split()[1:] for line in header.decode().splitlines()}
    kinds = zip(fields["FIELDS"], fields["SIZE"])
    layout = "".join("4B" if name == "rgb" else {"4": "f", "8": "d"}[size] for name, size in kinds)
    return record_columns(layout, body, int(fields["POINTS"][0]))[0]


def png_columns(data):
    width, height, depth, colour = struct.unpack_from(">2I2B", data, 16)
    packed, at = b"", 8
    while at < len(data):
        (size,) = struct.unpack_from(">I", data, at)
        packed += data[at + 8 : at + 8 + size] if data[at + 4 : at + 8] == b"IDAT" else b""
        at += size + 12
    step = {0: 1, 2: 3}[colour] * depth // 8
    rows, above, pixels = zlib.decompress(packed), bytes(step * (width + 1)), b""
    for start in range(0, height * (step * width + 1), step * width + 1):
        row = bytearray(step) + rows[start + 1 : start + 1 + step * width]
        for k in range(step, len(row) if rows[start] else 0):
            left, up, corner = row[k - step], above[k], above[k - step]
            paeth = min((left, up, corner), key=lambda guess: abs(left + up - corner - guess))
            row[k] = (row[k] + (0, left, up, (left + up) // 2, paeth)[rows[start]]) % 256
        above, pixels = row, pixels + row[step:]
    return [[value for (value,) in struct.iter_unpack(">H" if depth == 16 else "B", pixels)]]


def vtu_columns(data):
    """Arrays of doubles, each compressed in one block, whose header takes 44 letters."""
    arrays = re.findall(rb'<DataArray type="Float64"[^>]*>\s*(\S+)', data)
    return [record_columns("d", zlib.decompress(base64.b64decode(text[44:])), 1 << 20)[0][0] for text in arrays]


def columns_in(file):
    readers = {
        ".ply": ply_columns,
        ".pcd": pcd_columns,
        ".png": png_columns,
        ".vtu": vtu_columns,
        ".html": lambda data: [],
        ".npy": lambda data: [read_npy(data)],
        ".nii": lambda data: record_columns("h", data[352:], 1 << 20)[0],
    }
    return readers.get(file.suffix, lambda data: text_columns(data.decode()))(file.read_bytes())
