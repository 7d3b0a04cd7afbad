"""Small E57 files, byte by byte."""

import struct


def crc32c(data: bytes) -> int:
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


def section(start: int, streams: list[bytes]) -> bytes:
    """An empty packet, and one of data."""
    body = struct.pack(f"<{len(streams) + 1}H", len(streams), *map(len, streams)) + b"".join(streams)
    body += bytes(-len(body) % 4)
    packets = struct.pack("<2H", 2, 3) + struct.pack("<2H", 1, len(body) + 3) + body
    return struct.pack("<4Q", 1, 32 + len(packets), start + 32, 0) + packets


def e57(prototype: str, streams: list[bytes], count: int = 2, more: str = "") -> bytes:
    """Two scans with these records, and an image. The binary sections must fit in the first page."""
    body, scans = bytes(48) + struct.pack("<2Q4s", 0, 20, b"JPEG"), ""
    for x in 0, 5:
        scans += f"""<vectorChild type="Structure">{more}<pose type="Structure">
<rotation type="Structure"><w type="Float">0.6</w><x type="Float"/><y type="Float"/><z type="Float">0.8</z></rotation>
<translation type="Structure"><x type="Float">{x}</x><y type="Float"/><z type="Float"/></translation></pose>
<points type="CompressedVector" fileOffset="{len(body)}" recordCount="{count}">
<prototype type="Structure">{prototype}</prototype></points></vectorChild>"""
        body += section(len(body), streams)
    xml = f"""<e57Root type="Structure" xmlns="http://www.astm.org/COMMIT/E57/2010-e57-v1.0" xmlns:a="urn:a">
<data3D type="Vector" allowHeterogeneousChildren="1">{scans}</data3D><images2D type="Vector">
<vectorChild type="Structure"><jpegImage type="Blob" fileOffset="48" length="4"/></vectorChild></images2D></e57Root>"""
    content = body + xml.encode()
    content += bytes(-len(content) % 1020)
    header = struct.pack("<8s2I4Q", b"ASTM-E57", 1, 0, len(content) // 1020 * 1024, len(body), len(xml), 1024)
    pages = [(header + content[48:])[at : at + 1020] for at in range(0, len(content), 1020)]
    return b"".join(page + struct.pack(">I", crc32c(page)) for page in pages)


CARTESIAN = "".join(f'<cartesian{axis} type="ScaledInteger" minimum="-8" maximum="7" scale="0.5"/>' for axis in "XYZ")


def seeds() -> dict[str, list[bytes]]:
    spherical = "".join(
        f'<spherical{name} type="Float" precision="single"/>' for name in ("Range", "Azimuth", "Elevation")
    )
    flags = "".join(f'<{name} type="Integer" minimum="0" maximum="1"/>' for name in ("intensity", "isIntensityInvalid"))
    bounds = '<sphericalBounds type="Structure"><rangeMaximum type="Float">2</rangeMaximum></sphericalBounds>'
    return {
        "e57": [
            e57(CARTESIAN + '<a:label type="String"/>', [b"\x12", b"\x34", b"\x56", b"\2a\4bc"]),
            e57(spherical + flags, [struct.pack("<2f", 1, 0.5)] * 3 + [b"\1", b"\2"], more=bounds),
        ]
    }
