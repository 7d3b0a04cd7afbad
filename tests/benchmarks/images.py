"""Photographs and depth maps, against OpenCV."""

import math
import time
from collections.abc import Iterator
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

from harness import WORK, Job, Run, print_table

# The peers have no type annotations.
cv2: Any = import_module("cv2")
numpy: Any = import_module("numpy")
photographs: Any = import_module("skimage.data")
Array = Any

cv2.setNumThreads(1)


def psnr(result: Array, reference: Array) -> float:
    return float(10 * numpy.log10(255**2 / numpy.mean((result.astype(float) - reference) ** 2)))


def noisy(clean: Array, sigma: float) -> Array:
    """In eight bits."""
    return (clean + numpy.random.default_rng(1).normal(0, sigma, clean.shape)).round().clip(0, 255).astype("uint8")


def photograph(name: str) -> Array:
    return getattr(photographs, name)()


def filtered(image: Array, flags: str, command: str = "filter") -> tuple[Array, Run]:
    numpy.save(WORK / "in.npy", image)
    run = Job([command, "in.npy", "out.npy", "--threads", "1", *flags.split()]).run()
    return numpy.load(WORK / "out.npy"), run


def opencv(image: Array, sigma_space: float, sigma_range: float, reach: float) -> Array:
    return cv2.bilateralFilter(image, 2 * math.ceil(reach * sigma_space) + 1, sigma_range, sigma_space)


def image_accuracy() -> None:
    """Decibels of agreement: grey with OpenCV on floats away from the border, and colour with `--exact`."""

    def rows() -> Iterator[list[str]]:
        grey, colour = (noisy(photograph(name), 15).astype("float32") for name in ("camera", "astronaut"))
        for sigma_space, sigma_range in product((1.5, 3, 8), (12, 30)):
            flags = f"--sigma-space {sigma_space} --sigma-range {sigma_range}"
            inside = (slice(32, -32),) * 2
            theirs, exact = opencv(grey, sigma_space, sigma_range, 4), filtered(colour, f"{flags} --exact")[0]
            cells = [str(sigma_space), str(sigma_range)]
            for image, reference, part in ((grey, theirs, inside), (colour, exact, (slice(None),) * 2)):
                chosen = filtered(image, flags)[1].report["solver"]
                for solver in ("direct", "sampled"):
                    figure = f"{psnr(filtered(image, f'{flags} --solver {solver}')[0][part], reference[part]):.1f}"
                    cells.append(f"**{figure}**" if solver == chosen else figure)
            yield cells

    print_table(["sigma-space", "sigma-range", "grey, direct", "sampled", "colour, direct", "sampled"], rows())


def image_speed() -> None:
    """Seconds for 2048x2048 pixels at a sigma-range of 25, on one thread. OpenCV's window is three sigmas."""

    def rows() -> Iterator[list[str]]:
        for (kind, name), sigma in product((("grey", "camera"), ("colour", "astronaut")), (2, 4, 8, 16)):
            clean = photograph(name)
            image = noisy(numpy.tile(clean, (4, 4, 1)[: clean.ndim]), 15)
            ours, theirs = [], [math.inf, math.inf]
            for _ in range(3 if sigma < 16 else 1):
                ours += [filtered(image, f"--sigma-space {sigma} --sigma-range 25")[1] for _ in range(2)]
                for k, peers in enumerate((image, image.astype("float32"))):
                    start = time.perf_counter()
                    opencv(peers, sigma, 25, 3)
                    theirs[k] = min(theirs[k], time.perf_counter() - start)
            best = min(run.seconds for run in ours)
            peer = [text for seconds in theirs for text in (f"{seconds:.3g}", f"{seconds / best:.1f}")]
            yield [kind, str(sigma), ours[0].report["solver"], f"{best:.3g}", *peer]

    print_table(
        ["image", "sigma", "way", "ours", "OpenCV, 8 bits", "times as fast", "OpenCV, floats", "times as fast"], rows()
    )


def image_defaults() -> None:
    """PSNR with no flag, against OpenCV at the best of a grid of parameters, chosen with the clean image in hand."""

    def rows() -> Iterator[list[str]]:
        for name in ("camera", "astronaut", "coins", "chelsea"):
            clean, cells = photograph(name), [name]
            for noise in (5, 15, 30):
                image = noisy(clean, noise)
                factors = [1.4 * 1.15**k * (2 if clean.ndim == 3 else 1) for k in range(9)]
                grid = product((0.7, 0.85, 1, 1.2, 1.4, 1.7, 2, 2.5, 3), factors)
                best = max(psnr(opencv(image, sigma, factor * noise, 3), clean) for sigma, factor in grid)
                cells += [f"{psnr(filtered(image, '')[0], clean):.2f}", f"{best:.2f}"]
            yield cells

    print_table(["photograph", *(text for noise in (5, 15, 30) for text in (f"noise {noise}: ours", "OpenCV"))], rows())


def depth_maps() -> None:
    """Mean absolute error of a disparity map with noise of one pixel, and of a quarter-size one that is upsampled."""
    folder = Path(photographs.__file__).parent
    truth = numpy.load(folder / "motorcycle_disp.npz")["arr_0"][:, :740].astype("float32")
    colour = cv2.imread(str(folder / "motorcycle_left.png"))[:, :740]
    numpy.save(WORK / "guide.npy", colour)
    known = numpy.isfinite(truth)
    depth = numpy.where(known, truth + numpy.random.default_rng(1).normal(0, 1, truth.shape), numpy.nan).astype(
        "float32"
    )
    coarse = depth[2::4, 2::4]

    def error(result: Array) -> str:
        return f"{numpy.abs(result - truth)[known & numpy.isfinite(result)].mean():.3f}"

    rows = [["noisy", error(depth)]]
    rows += [
        [f"`denoise {flags}".strip() + "`", error(filtered(depth, flags, "denoise")[0])]
        for flags in ("", "--guide guide.npy")
    ]
    rows += [
        [f"`filter {flags}".strip() + "`", error(filtered(depth, flags)[0])]
        for flags in ("", "--guide guide.npy", "--guide normals")
    ]
    rows.append(["quarter size, resized by OpenCV", error(cv2.resize(coarse, truth.shape[::-1]))])
    rows.append(["quarter size, `filter --guide guide.npy`", error(filtered(coarse, "--guide guide.npy")[0])])
    print_table(["job", "error (pixels)"], rows)


def textures() -> None:
    """Seconds for a 1024x1024 colour texture on a cube of six charts, on one thread."""
    lines = []
    for face, (axis, sign) in enumerate(product(range(3), (-1, 1))):
        for s, t in ((0, 0), (1, 0), (1, 1), (0, 1)):
            point = numpy.roll([sign, sign * (2 * s - 1), 2 * t - 1], axis)
            u, v = (face % 3 + 0.05 + 0.9 * s) / 3, (face // 3 + 0.05 + 0.9 * t) / 2
            lines += [f"v {' '.join(map(str, point))}", f"vt {u} {v}"]
        lines.append("f " + " ".join(f"{k}/{k}" for k in range(4 * face + 1, 4 * face + 5)))
    (WORK / "cube.obj").write_text("\n".join(lines) + "\n")
    image, rows = noisy(numpy.tile(photograph("astronaut"), (2, 2, 1)), 15), []
    for flags in ("--sigma-space 3 --sigma-range 40", "--method blur --sigma-space 20"):
        heat, mipmap = (
            filtered(image, f"--mesh cube.obj --blur {blur} {flags}")[1].seconds for blur in ("heat", "mipmap")
        )
        rows.append([f"`{flags}`", f"{heat:.3g}", f"{mipmap:.3g}", f"{heat / mipmap:.1f}"])
    print_table(["job", "heat step", "MIP map", "times as fast"], rows)
