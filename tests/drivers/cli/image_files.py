"""The bytes of small images and volumes."""

import ast
import struct
import zlib


def pgm(values, width=40, white=255):
    return f"P2 {width} {len(values) // width} {white}\n{' '.join(map(str, values))}\n".encode()


def npy(values, shape, code="f"):
    kind = {"f": "<f4", "B": "|u1"}[code]
    header = f"{{'descr': '{kind}', 'fortran_order': False, 'shape': {shape}, }}".ljust(117) + "\n"
    return b"\x93NUMPY\1\0\x76\0" + header.encode() + struct.pack(f"<{len(values)}{code}", *values)


def nifti(values, lengths, spacing=(1, 1, 1), scaling=(1, 0)):
    """Of int16."""
    header = bytearray(352)
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into(f"<{len(lengths) + 1}h", header, 40, len(lengths), *lengths)
    struct.pack_into("<2h", header, 70, 4, 16)
    struct.pack_into("<3f", header, 80, *spacing)
    struct.pack_into("<3f", header, 108, 352, *scaling)
    header[344:347] = b"n+1"
    return bytes(header) + struct.pack(f"<{len(values)}h", *values)


def png_chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def grey_and_alpha_png(greys, alphas):
    """One row, with a remark."""
    row = bytes([0] + [value for pixel in zip(greys, alphas) for value in pixel])
    header = struct.pack(">2I5B", len(greys), 1, 8, 4, 0, 0, 0)
    chunks = [(b"IHDR", header), (b"tEXt", b"Title\0a remark"), (b"IDAT", zlib.compress(row)), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)


def read_npy(data):
    """Its values, in the order of the file."""
    end = 10 + struct.unpack_from("<H", data, 8)[0]
    code = {"<f4": "f", "<f8": "d", "|u1": "B"}[ast.literal_eval(data[10:end].decode())["descr"]]
    return [value for (value,) in struct.iter_unpack(f"<{code}", data[end:])]
