"""glTF and 3MF files in the forms that exporters write, made by hand."""

import base64
import io
import json
import struct
import zipfile

SQUARE = [0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0.25]
CODES = {"b": 5120, "B": 5121, "h": 5122, "H": 5123, "I": 5125, "f": 5126}


class Gltf:
    def __init__(self):
        self.data = b""
        self.json = {"asset": {"version": "2.0"}, "bufferViews": [], "accessors": [], "meshes": []}

    def view(self, data, **more):
        self.json["bufferViews"].append({"buffer": 0, "byteOffset": len(self.data), "byteLength": len(data), **more})
        self.data += data + bytes(-len(data) % 4)
        return len(self.json["bufferViews"]) - 1

    def accessor(self, numbers, width, code="f", **more):
        view = self.view(struct.pack(f"<{len(numbers)}{code}", *numbers))
        kind = f"VEC{width}" if width > 1 else "SCALAR"
        shape = {"bufferView": view, "componentType": CODES[code], "count": len(numbers) // width, "type": kind}
        self.json["accessors"].append(shape | more)
        return len(self.json["accessors"]) - 1

    def mesh(self, *primitives):
        self.json["meshes"].append({"primitives": list(primitives)})

    def scene(self, *nodes, roots=None):
        self.json |= {"nodes": list(nodes), "scenes": [{"nodes": roots or list(range(len(nodes)))}]}

    def text(self, **buffer):
        return json.dumps(self.json | {"buffers": [{"byteLength": len(self.data), **buffer}]}).encode()

    def glb(self):
        text = self.text()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def split_glb(data):
    size = struct.unpack_from("<I", data, 12)[0]
    return json.loads(data[20 : 20 + size]), data[28 + size :]


def model(resources, build=""):
    return (
        '<?xml version="1.0"?><model unit="inch" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" '
        'xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06">'
        f'<metadata name="Title">a &amp; b</metadata><resources>{resources}</resources><build>{build}</build></model>'
    )


def mesh_object(number, vertices, faces):
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>\n' for x, y, z in vertices)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}" paint_color="4"/>\n' for a, b, c in faces)
    return (
        f'<object id="{number}"><mesh><vertices>{points}</vertices><triangles>{triangles}</triangles></mesh></object>'
    )


def slicer_package(vertices, faces, compression=zipfile.ZIP_DEFLATED):
    """The mesh lies in a part of its own. It is mirrored and stretched in x, and then moved by 10 in y."""
    component = '<component p:path="/3D/Objects/a.model" objectid="1" transform="-2 0 0 0 1 0 0 0 1 0 0 0"/>'
    members = {
        "_rels/.rels": '<Relationships><Relationship Target="/3D/3dmodel.model" Id="a" '
        'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>',
        "3D/3dmodel.model": model(
            f'<object id="2"><components>{component}</components></object>',
            '<item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 10 0"/>',
        ),
        "3D/Objects/a.model": model(mesh_object(1, vertices, faces)),
        "Metadata/slicer.config": "infill = 15",
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", compression) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return out.getvalue()


def square():
    asset = Gltf()
    attributes = {
        "POSITION": asset.accessor(SQUARE, 3),
        "NORMAL": asset.accessor([0, 0, 1] * 4, 3),
        "TANGENT": asset.accessor([1, 0, 0, 1] * 4, 4),
        "COLOR_0": asset.accessor(range(16), 4, "B", normalized=True),
        "TEXCOORD_0": asset.accessor([0, 0, 1, 0, 0, 1, 1, 1], 2),
        "_SIZE": asset.accessor([1, 2, 3, 4], 1),
    }
    changes = {"count": 1, "indices": {"bufferView": asset.view(b"\2"), "componentType": 5121}}
    asset.json["accessors"][5]["sparse"] = changes | {"values": {"bufferView": asset.view(struct.pack("<f", 9))}}
    asset.json["materials"] = [{"name": "a", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}]
    asset.mesh({"attributes": attributes, "indices": asset.accessor([0, 1, 2, 2, 1, 3], 1, "H"), "material": 0})
    asset.mesh({"attributes": {"POSITION": 0}, "mode": 5})
    asset.scene({"mesh": 0, "children": [1], "scale": [1, -2, 1]}, {"mesh": 1, "rotation": [0, 1, 0, 0]}, roots=[0])
    return asset


def seeds():
    uri = "data:application/octet-stream;base64," + base64.b64encode(square().data).decode()
    corners = [SQUARE[k : k + 3] for k in range(0, 12, 3)]
    return {
        "glb": [square().glb(), square().text(uri=uri)],
        "3mf": [slicer_package(corners, [(0, 1, 2)], kind) for kind in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)],
    }
