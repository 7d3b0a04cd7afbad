"""Point clouds, sampled from public meshes."""

import subprocess
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from cloud_files import Array, moving_least_squares, numpy, save_points
from harness import ROOT, WORK, Job, cost, print_table, shared
from scans import best_radius

spatial: Any = import_module("scipy.spatial")

MESHES = ("fandisk3", "block", "bunny")
DENOISE = ["denoise", "cloud.xyz", "out.xyz", "--threads", "1"]


class Scan:
    """Points drawn evenly from a mesh, with Gaussian noise of `level` times 0.25% of its diagonal."""

    def __init__(self, name: str, level: float = 1, count: int = 50_000) -> None:
        lines = [line.split() for line in shared(f"meshes/{name}_clean.obj").read_text().splitlines()]
        vertices = numpy.array([words[1:4] for words in lines if words[:1] == ["v"]], float)
        faces = [[int(word.split("/")[0]) - 1 for word in words[1:]] for words in lines if words[:1] == ["f"]]
        self.corners = vertices[numpy.array(faces)]
        self.deviation = level * 0.0025 * numpy.linalg.norm(vertices.max(0) - vertices.min(0))
        exact, self.normals = self.draw(count, 1)
        self.points = exact + numpy.random.default_rng(2).normal(0, self.deviation, exact.shape)

    def draw(self, count: int, seed: int) -> tuple[Array, Array]:
        random = numpy.random.default_rng(seed)
        areas = numpy.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])
        sizes = numpy.linalg.norm(areas, axis=1)
        chosen = random.choice(len(sizes), count, p=sizes / sizes.sum())
        shares = random.dirichlet([1, 1, 1], count)
        return (shares[:, :, None] * self.corners[chosen]).sum(1), areas[chosen] / sizes[chosen, None]

    def denoised(self, *flags: str) -> tuple[Array, Array]:
        numpy.savetxt(WORK / "cloud.xyz", self.points, fmt="%.9g")
        Job([*DENOISE, *flags]).run()
        rows = numpy.loadtxt(WORK / "out.xyz")
        return rows[:, :3], rows[:, 3:]

    def angle(self, normals: Array) -> float:
        """The mean error in degrees, whatever the signs."""
        return float(numpy.degrees(numpy.arccos(abs((normals * self.normals).sum(1)).clip(0, 1))).mean())

    @cached_property
    def dense(self) -> tuple[Array, Array, Any]:
        exact, normals = self.draw(1_000_000, 3)
        return exact, normals, spatial.cKDTree(exact)

    def distance(self, points: Array) -> float:
        """The mean, in deviations, to the tangent plane at the nearest of a million exact points."""
        exact, normals, tree = self.dense
        nearest = tree.query(points)[1]
        return float(abs(((points - exact[nearest]) * normals[nearest]).sum(1)).mean() / self.deviation)

    def planes(self, count: int) -> Array:
        """The normals of planes through each point's nearest."""
        tree, normals = spatial.cKDTree(self.points), []
        for some in numpy.array_split(self.points, 20):
            near = self.points[tree.query(some, count)[1]]
            near -= near.mean(1, keepdims=True)
            normals.append(numpy.linalg.eigh(near.transpose(0, 2, 1) @ near)[1][:, :, 0])
        return numpy.concatenate(normals)

    def best_planes(self) -> tuple[float, int]:
        """The least error, and its number of neighbours. That grows by a quarter until the error rises."""
        best, count = (90.0, 0), 8
        while (error := self.angle(self.planes(count))) < best[0]:
            best, count = (error, count), round(1.25 * count)
        return best


def cloud_quality() -> None:
    """`denoise` with no flag and no normals, against plane fits of the best size for each cloud."""

    def rows() -> Iterator[list[str]]:
        for level in (0.25, 1, 4):
            figures = []
            for name in MESHES:
                scan = Scan(name, level)
                (points, normals), (planes, count) = scan.denoised(), scan.best_planes()
                inward = ((normals * scan.normals).sum(1) < 0).mean()
                figures.append([scan.distance(points), scan.angle(normals), planes, inward])
                yield row(level, name, figures[-1], f" ({count})")
            yield row(level, "mean", numpy.mean(figures, 0), "")

    def row(level: float, name: str, figures: Array, count: str) -> list[str]:
        distance, ours, planes, inward = figures
        angles = [f"{ours:.2f}", f"{planes:.2f}{count}", f"{1 - ours / planes:.0%}"]
        return [f"{level}×", name, f"{distance:.3f}", *angles, f"{inward:.2%}"]

    print_table(["noise", "mesh", "distance", "normals", "plane fit (neighbours)", "better by", "inward"], rows())


def cloud_speed() -> None:
    """On one thread. CGAL fits planes to 30 points, orients them, and makes 3 bilateral steps over 120. PCL's MLS has
    its best radius."""
    peer = WORK / "cgal_bilateral"
    if not peer.exists():
        source = ROOT / "tests" / "benchmarks" / "cgal_bilateral.cpp"
        options = ["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3", "-DCGAL_EIGEN3_ENABLED"]
        subprocess.run(["g++", *options, source, "-o", peer, "-lgmp", "-lmpfr"], check=True)

    def row(name: str, level: float) -> list[str]:
        scan = Scan(name, level)
        points, _ = scan.denoised()
        line: list[str | Path] = [peer, "cloud.xyz", "cgal.xyz", "30", "120", "3", "25"]
        cgal = float(subprocess.check_output(line, cwd=WORK))
        radii = [scan.deviation * (2 + 2 / level) * 1.25**k for k in range(9)]
        error, radius, _, _ = best_radius(scan.points, radii, lambda rows: scan.distance(rows[:, :3]))
        turns = [(Job(DENOISE).run().seconds, moving_least_squares(scan.points, radius, 1)[1]) for _ in range(2)]
        ours, mls = numpy.min(turns, 0)
        distances = scan.distance(points), scan.distance(numpy.loadtxt(WORK / "cgal.xyz")[:, :3]), error
        ratios = (f"{theirs / ours:.1f}" for theirs in (cgal, mls))
        return [name, f"{level}×", f"{ours:.2f}", *ratios, *(f"{each:.3f}" for each in distances)]

    header = ["mesh", "noise", "our seconds", "CGAL's over ours", "MLS's over ours", "our distance", "CGAL's", "MLS's"]
    print_table(header, (row(name, level) for name, level in (*((name, 1) for name in MESHES), (MESHES[0], 4))))


def cloud_scale() -> None:
    """CPU seconds of a whole run on one thread, from and to binary PLY, on the fandisk."""

    def run(count: int, level: float) -> tuple[float, float]:
        save_points(Scan(MESHES[0], level, count).points)
        return cost(["denoise", "cloud.ply", "out.ply"])[:2]

    def row(name: str, power: float) -> list[str]:
        (small, _), (large, peak) = (run(count, (50_000 / count) ** power / 4**power) for count in (10**6, 10**7))
        return [name, f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}", f"{peak:.0f}"]

    cases = {"0.25% of the diagonal": 0, "shrinks with the spacing": 0.5}
    print_table(["noise", "1,000,000", "10,000,000", "ratio", "peak MB"], map(row, cases, cases.values()))


def poisson() -> None:
    """Open3D's Poisson reconstruction at depth 8: the mean distance from the true surface to it, in deviations."""
    open3d: Any = import_module("open3d")

    def distance(scan: Scan, points: Array, normals: Array) -> str:
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
        cloud.normals = open3d.utility.Vector3dVector(normals)
        mesh, _ = open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(cloud, depth=8, n_threads=1)
        mesh.compute_triangle_normals()
        middles = numpy.asarray(mesh.vertices)[numpy.asarray(mesh.triangles)].mean(1)
        exact, _ = scan.draw(100_000, 4)
        nearest = spatial.cKDTree(middles).query(exact)[1]
        heights = ((exact - middles[nearest]) * numpy.asarray(mesh.triangle_normals)[nearest]).sum(1)
        return f"{abs(heights).mean() / scan.deviation:.3f}"

    def row(name: str) -> list[str]:
        scan = Scan(name)
        # The noisy normals are given their true signs, which favours them.
        noisy = scan.planes(12)
        noisy *= numpy.sign((noisy * scan.normals).sum(1, keepdims=True))
        inputs = [(scan.points, noisy), scan.denoised("--normals-only"), scan.denoised()]
        return [name, *(distance(scan, *each) for each in inputs)]

    print_table(["mesh", "planes through 12 points", "--normals-only", "denoise"], map(row, MESHES))
