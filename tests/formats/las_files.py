"""Small LAS and LAZ files, byte by byte."""

import struct


def record(user: bytes, number: int, content: bytes, extended: bool = False) -> bytes:
    return struct.pack(f"<H16sH{'Q' if extended else 'H'}32x", 0, user, number, len(content)) + content


def geokeys(keys: dict[int, int]) -> bytes:
    entries = b"".join(struct.pack("<4H", key, 0, 1, value) for key, value in keys.items())
    return struct.pack("<4H", 1, 1, 0, len(keys)) + entries


def las(form: int, size: int, count: int, records: list[bytes], points: bytes, extended: list[bytes]) -> bytes:
    header = bytearray(b"LASF".ljust(375, b"\0"))
    header[24:26] = 1, 4
    start = 375 + sum(map(len, records))
    struct.pack_into("<H2IBH", header, 94, 375, start, len(records), form, size)
    struct.pack_into("<3d", header, 131, 1e-8, 1e-8, 0.01)
    struct.pack_into("<QIQ", header, 235, start + len(points) if extended else 0, len(extended), count)
    return b"".join([header, *records, points, *extended])


def seeds() -> dict[str, list[bytes]]:
    keys = record(b"LASF_Projection", 34735, geokeys({1024: 2, 2054: 9102, 4099: 9002}))
    text = b'COMPD_CS["a",PROJCS["b",GEOGCS["c",UNIT["degree",0.017]],UNIT["metre",1]],VERT_CS["d",UNIT["foot",0.3]]]'
    wkt = record(b"LASF_Projection", 2112, text, extended=True)
    index = [record(b"copc", 1, bytes(160))], [record(b"copc", 1000, bytes(32), extended=True), wkt]
    # One chunk of point format 1, from a writer that was stopped before its table of chunks.
    laszip = record(
        b"laszip encoded", 22204, struct.pack("<2H2BH2I2q7H", 2, 0, 2, 2, 0, 0, 9, -1, -1, 2, 6, 20, 2, 7, 8, 2)
    )
    chunk = struct.pack("<q", 375 + len(laszip)) + bytes(range(28)) + bytes(40)
    return {
        "las": [las(0, 20, 2, [keys], bytes(range(40)), []), las(6, 30, 2, index[0], bytes(range(60)), index[1])],
        "laz": [las(129, 28, 2, [laszip], chunk, [wkt])],
    }
