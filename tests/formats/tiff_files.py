"""TIFFs with the descriptions and tags of ImageJ, OME, tifffile and GDAL."""

import io


def ome(pixels, inside="<TiffData/>"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        'UUID="urn:uuid:0"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" SizeX="7" '
        f'SizeY="6" {pixels}>{inside}</Pixels></Image></OME>'
    )


def gdal(scales=(), offsets=(), no_data=None):
    items = "".join(
        f'<Item name="{role.upper()}" sample="{band}" role="{role}">{value}</Item>'
        for role, values in (("scale", scales), ("offset", offsets))
        for band, value in enumerate(values)
    )
    texts = {42112: items and f"<GDALMetadata>{items}</GDALMetadata>", 42113: "" if no_data is None else str(no_data)}
    return [(code, "s", 0, text, True) for code, text in texts.items() if text]


def seeds() -> dict[str, list[bytes]]:
    import numpy
    import tifffile

    def written(shape, **options):
        file = io.BytesIO()
        tifffile.imwrite(file, numpy.ones(shape, "u2"), **options)
        return file.getvalue()

    planes = '<TiffData IFD="1"><UUID FileName="a.tif">urn:uuid:0</UUID></TiffData><TiffData IFD="0" FirstC="1"/>'
    place = [(33550, "d", 3, (1, 1, 0)), (33922, "d", 6, (0, 0, 0, 5, 5, 0))]
    return {
        "tif": [
            written((2, 3, 2, 2), photometric="rgb", planarconfig="separate", metadata={"axes": "TZYX"}),
            written((2, 3, 2), photometric="minisblack", metadata={"axes": "YXC"}, truncate=True),
            written((2, 2, 2, 2), imagej=True, truncate=True, metadata={"cf": 0, "c0": -5, "c1": 2}),
            written((2, 6, 7), metadata=None, description=ome('SizeC="2" PhysicalSizeX="2"', planes)),
            written((2, 2, 3), photometric="rgb", extratags=gdal((1, 2, 3), (4,), 0) + place),
        ]
    }
