"""A square lattice as a graph and as a mesh, with tables of values on it."""

import csv
import math

from running import CommandCase


class LatticeCase(CommandCase):
    def lattice(self, side):
        """Writes edges.csv and sheet.obj, and returns each node's place."""
        places = [(x, y) for y in range(side) for x in range(side)]
        edges = [(k, k + 1) for k, (x, _) in enumerate(places) if x + 1 < side]
        edges += [(k, k + side) for k in range(side * (side - 1))]
        self.write("edges.csv", "source,target\n" + "".join(f"{a},{b}\n" for a, b in reversed(edges)))
        corners = [k + 1 for k, (x, y) in enumerate(places) if max(x, y) + 1 < side]
        faces = "".join(f"f {k} {k + 1} {k + side + 1}\nf {k} {k + side + 1} {k + side}\n" for k in corners)
        self.write("sheet.obj", "".join(f"v {x} {y} 0\n" for x, y in places) + faces)
        return places

    def table(self, columns, name="values.csv", keyed=True):
        """NaN becomes an empty cell."""
        rows = [[f"c{k}" for k in range(len(columns))]]
        rows += [["" if math.isnan(value) else repr(value) for value in row] for row in zip(*columns)]
        keys = ["node", *map(str, range(len(rows)))]
        self.write(name, "".join(",".join([key] * keyed + row) + "\n" for key, row in zip(keys, rows)))

    def columns(self, name="out.csv"):
        """Without the header and the nodes' names."""
        rows = list(csv.reader(self.read(name).splitlines()))
        named = rows[0][0][0].isalpha()
        first = 1 if rows[0][0] == "node" else 0
        return [[float(cell or "nan") for cell in column] for column in zip(*rows[named:])][first:]
