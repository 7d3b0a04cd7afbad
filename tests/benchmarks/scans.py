"""Point clouds as scanners make them, against PCL and Open3D."""

from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import product
from typing import Any

from cloud_files import Array, denoised, moving_least_squares, numpy, pcl, save_points
from harness import WORK, print_table, shared

spatial: Any = import_module("scipy.spatial")


def rms(values: Array) -> float:
    return float(numpy.sqrt(numpy.mean(numpy.square(values))))


def even_sample(name: str, count: int) -> Array:
    """Poisson disks on one of the public shapes, scaled to the unit ball."""
    file = WORK / f"{name}_{count}.npy"
    if not file.exists():
        open3d: Any = import_module("open3d")
        open3d.utility.random.seed(0)
        mesh = open3d.io.read_triangle_mesh(str(shared(f"clouds/shapes/{name}.off")))
        points = numpy.asarray(mesh.sample_points_poisson_disk(count).points)
        points = points - (points.max(0) + points.min(0)) / 2
        numpy.save(file, points / numpy.linalg.norm(points, axis=1).max())
    return numpy.load(file)


def chamfer_distance(one: Array, other: Array) -> float:
    there, back = spatial.cKDTree(one).query(other)[0], spatial.cKDTree(other).query(one)[0]
    return 1e4 * (rms(there) ** 2 + rms(back) ** 2)


def chamfer() -> None:
    """Chamfer distance times 10,000, by the protocol of Luo and Hu 2021, with no flag."""
    cases = list(product((10_000, 50_000), (0.01, 0.02, 0.03)))

    def rows() -> Iterator[list[str]]:
        scores = []
        for file in sorted(shared("clouds/shapes").iterdir()):
            random, pairs = numpy.random.default_rng(0), []
            for count, noise in cases:
                clean = even_sample(file.stem, count)
                noisy = clean + random.normal(0, noise, clean.shape)
                pairs.append([chamfer_distance(each, clean) for each in (noisy, denoised(noisy)[0]["points"])])
            scores.append(pairs)
            yield [file.stem, *(f"{after:.2f}" for _, after in pairs)]
        for name, means in zip(("mean, noisy", "mean"), numpy.mean(scores, 0).T):
            yield [name, *(f"{mean:.2f}" for mean in means)]

    print_table(["shape", *(f"{count // 1000}k {noise:.0%}" for count, noise in cases)], rows())


class Room:
    """A sensor at the origin, in a box with smaller boxes in it. z is up, and lengths are in metres."""

    walls = numpy.array([[-2.2, -1.6, -1.1], [4.6, 1.9, 1.5]])
    furniture = numpy.array(
        [
            [[1.5, 0.25, -1.1], [2.1, 1.2, -0.2]],
            [[2.9, -1.6, -1.1], [3.5, -0.7, 0.7]],
            [[4.3, -0.3, -0.2], [4.6, 0.9, 0.8]],
        ]
    )

    def __init__(self, rays: Array, scale: float = 1) -> None:
        self.rays = rays / numpy.linalg.norm(rays, axis=1, keepdims=True)
        self.boxes = scale * numpy.concatenate([[self.walls], self.furniture])
        crossings = numpy.sort(self.boxes[:, :, None] / (self.rays + 1e-12), 1)
        entries, exits = crossings[:, 0].max(2), crossings[:, 1].min(2)
        hits = numpy.where((entries > 0) & (entries < exits), entries, numpy.inf)
        self.ranges = numpy.minimum(exits[0], hits.min(0))
        self.clean = self.rays * self.ranges[:, None]
        # How far each point is from each face of the box that it lies on.
        box = self.boxes[numpy.where(hits.min(0) < exits[0], hits.argmin(0), 0)]
        gaps = abs(box - self.clean[:, None]).min(1)
        self.axis = gaps.argmin(1)
        self.to_crease = numpy.sort(gaps, 1)[:, 1]

    def distances(self, points: Array) -> Array:
        """To the nearest surface."""
        beyond = abs(points - self.boxes.mean(1)[:, None]) - numpy.ptp(self.boxes, axis=1)[:, None] / 2
        return abs(numpy.linalg.norm(beyond.clip(0), axis=2) + beyond.max(2).clip(None, 0)).min(0)


def camera_rays(columns: int, rows: int, focal: float) -> Array:
    row, column = numpy.mgrid[:rows, :columns].reshape(2, -1)
    return numpy.c_[numpy.full(len(row), focal), column - columns / 2, row - rows / 2]


def best_radius(
    points: Array, radii: list[float], error: Callable[[Array], float]
) -> tuple[float, float, Array, float]:
    """The least error of MLS, with its radius, its rows and its seconds. The radius grows until the error clearly rises."""
    best = (numpy.inf, 0.0, None, 0.0)
    for radius in radii:
        rows, seconds = moving_least_squares(points, radius)
        if error(rows) > 1.2 * best[0]:
            break
        if error(rows) < best[0]:
            best = (error(rows), radius, rows, seconds)
    return best


def sensors() -> None:
    """Simulated scans of a room: rms distances from its surfaces in mm. MLS has the best radius for the whole scan."""
    random = numpy.random.default_rng(1)
    camera = Room(camera_rays(320, 240, 290))
    disparities = 43.5 / camera.clean[:, 0] + random.normal(0, 0.04, len(camera.rays))
    stepped = camera.clean * (43.5 / (numpy.round(8 * disparities) / 8) / camera.clean[:, 0])[:, None]
    turn, tilt = numpy.radians(numpy.meshgrid(numpy.arange(0, 360, 0.2), numpy.linspace(-15, 15, 16))).reshape(2, -1)
    lidar = Room(numpy.c_[numpy.cos(turn), numpy.sin(turn), numpy.tan(tilt)], 2)
    spun = lidar.clean + lidar.rays * random.normal(0, 0.015, (len(turn), 1))

    def rows(name: str, room: Room, points: Array) -> Iterator[list[str]]:
        ours, run = denoised(points, "--threads", "2")
        radii = [0.04 * 1.4**k for k in range(9)]
        _, radius, theirs, seconds = best_radius(points, radii, lambda each: rms(room.distances(each[:, :3])))
        near, edge = room.ranges < numpy.quantile(room.ranges, 0.25), room.to_crease < 0.015 * room.ranges
        far, flat = room.ranges > numpy.quantile(room.ranges, 0.75), room.to_crease > 0.1 * room.ranges

        def row(method: str, result: Array, normals: Array, took: str) -> list[str]:
            errors = [f"{1000 * rms(room.distances(result)[part]):.1f}" for part in (near, far, edge)]
            if normals is None:
                return [name, method, *errors, "", took]
            angles = numpy.degrees(numpy.arccos(abs(normals[numpy.arange(len(normals)), room.axis]).clip(0, 1)))
            return [name, method, *errors, f"{angles[flat].mean():.1f}°", took]

        yield row("noisy", points, None, "")
        yield row(f"MLS, {radius:.2f} m", theirs[:, :3], theirs[:, 3:], f"{seconds:.2f}")
        yield row("ours", ours["points"], ours["normals"], f"{run.seconds:.2f}")

    header = ["sensor", "method", "nearest quarter", "farthest quarter", "at creases", "normals on planes", "seconds"]
    print_table(header, (*rows("depth camera", camera, stepped), *rows("16-beam lidar", lidar, spun)))


def real_walls() -> None:
    """Flat parts of real scans: their rms distances from a plane, in mm."""
    open3d: Any = import_module("open3d")
    # The rows and columns of each part.
    parts = {
        "kinect_office": {"far wall": (40, 145, 110, 340), "near wall": (170, 380, 414, 450)},
        "stereo_table": {"table": (400, 465, 170, 600)},
    }

    def flatness(points: Array) -> str:
        return f"{1000 * numpy.sqrt(numpy.linalg.eigvalsh(numpy.cov(points.T))[0]):.2f}"

    def rows(name: str, radii: tuple[float, ...]) -> Iterator[list[str]]:
        image = numpy.asarray(open3d.io.read_point_cloud(str(shared(f"clouds/{name}.pcd"))).points)
        known = numpy.isfinite(image[:, 0])
        row, column = numpy.divmod(numpy.flatnonzero(known), 640)
        points = image[known]
        ours = denoised(points)[0]["points"]
        for part, (top, bottom, left, right) in parts[name].items():
            inside = (row >= top) & (row < bottom) & (column >= left) & (column < right)
            # Only the points within reach of the part matter to MLS there.
            near = spatial.cKDTree(points[inside]).query(points, distance_upper_bound=radii[-1])[0] < radii[-1]
            theirs = [flatness(moving_least_squares(points[near], r)[0][inside[near], :3]) + f" ({r} m)" for r in radii]
            yield [f"{name}, {part}", flatness(points[inside]), flatness(ours[inside]), *theirs]

    tables = (*rows("kinect_office", (0.05, 0.1, 0.2)), *rows("stereo_table", (0.005, 0.01, 0.02)))
    print_table(["part", "noisy", "ours", "MLS (radius)", "", ""], tables)


def outliers() -> None:
    """Precision and recall. Statistical removal has the neighbours and the ratio that are best for each cloud."""
    open3d: Any = import_module("open3d")
    random = numpy.random.default_rng(2)

    def with_strays(name: str, noise: float, share: float) -> tuple[Array, Array]:
        clean = even_sample(name, 50_000)
        strays = random.uniform(clean.min(0) - 0.1, clean.max(0) + 0.1, (int(share * len(clean)), 3))
        strays = strays[spatial.cKDTree(clean).query(strays)[0] > 0.01 + 4 * noise]
        points = numpy.r_[clean + random.normal(0, noise, clean.shape), strays]
        return points, numpy.arange(len(points)) >= len(clean)

    def with_flying_pixels() -> tuple[Array, Array]:
        room = Room(camera_rays(320, 240, 290))
        jumps = numpy.roll(room.ranges, 1) - room.ranges
        flying = (abs(jumps) > 0.3) & (numpy.arange(len(jumps)) % 320 > 0)
        ranges = room.ranges * (1 + random.normal(0, 0.002, len(jumps)))
        points = room.rays * (ranges + flying * jumps * random.uniform(0.15, 0.85, len(jumps)))[:, None]
        return points, flying

    def scores(found: Array, truth: Array) -> tuple[float, str]:
        right = (found & truth).sum()
        return 2 * right / (found.sum() + truth.sum()), f"{right / max(found.sum(), 1):.3f} / {right / truth.sum():.3f}"

    def row(name: str, points: Array, truth: Array) -> list[str]:
        ours = denoised(points, "--outliers", "mark")[0]["outlier"] > 0
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
        settings = list(product((4, 8, 16, 40), (0.1, 0.3, 0.6, 1, 1.5, 2, 3, 5)))

        def by_open3d(count: int, ratio: float) -> Array:
            return ~numpy.isin(numpy.arange(len(points)), cloud.remove_statistical_outlier(count, ratio)[1])

        save_points(points)
        pcls = max(scores(pcl("sor", str(count), str(ratio))[0] > 0, truth) for count, ratio in settings)
        return [name, scores(ours, truth)[1], max(scores(by_open3d(*each), truth) for each in settings)[1], pcls[1]]

    clouds = {
        "cow, noise 0.5%, 5% strays": with_strays("cow", 0.005, 0.05),
        "casting, noise 0.2%, 20% strays": with_strays("casting", 0.002, 0.2),
        "depth camera, flying pixels": with_flying_pixels(),
    }
    print_table(["cloud", "ours", "Open3D", "PCL"], (row(name, *cloud) for name, cloud in clouds.items()))
