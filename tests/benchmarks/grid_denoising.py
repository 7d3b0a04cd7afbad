"""`denoise` on images, volumes and series, beside BM3D, BM4D, non-local means and MP-PCA."""

import time
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from harness import WORK, Job, Run, cost, import_from_pypi, print_table, shared
from images import Array, cv2, numpy, photograph, psnr
from volumes import nibabel

BM3D = ("bm3d==4.0.3", "bm4d==4.2.5")


def save(values: Array) -> str:
    """A series goes as NIfTI, whose fourth axis is time."""
    if values.ndim < 4:
        numpy.save(WORK / "in.npy", values.astype("float32"))
        return ".npy"
    nibabel.save(nibabel.Nifti1Image(values.astype("float32"), numpy.eye(4)), WORK / "in.nii")
    return ".nii"


def denoised(values: Array, *flags: str) -> tuple[Array, Run]:
    ending = save(values)
    run = Job(["denoise", f"in{ending}", f"out{ending}", *flags]).run()
    out = WORK / f"out{ending}"
    return numpy.load(out) if ending == ".npy" else nibabel.load(out, mmap=False).get_fdata(), run


def picture(file: Path) -> Array:
    values = cv2.imread(str(file), cv2.IMREAD_UNCHANGED)
    return values[..., ::-1] if values.ndim == 3 else values


def with_noise(clean: Array, deviation: float, rician: bool = False) -> Array:
    real, imaginary = numpy.random.default_rng(0).normal(0, deviation, (2, *clean.shape))
    return numpy.hypot(clean + real, imaginary) if rician else clean + real


def brainweb() -> Array:
    return nibabel.load(shared("volumes/brainweb_t1.nii.gz")).get_fdata()


def grid_quality() -> None:
    """Mean PSNR with no flag. Added noise is neither clipped nor rounded. BrainWeb counts where it is over 10."""

    def row(name: str, pairs: list[tuple[Array, Array]], least: float = -1) -> list[str]:
        def scores(noisy: Array, clean: Array) -> list[float]:
            return [
                psnr(each.clip(0, 255)[clean > least], clean[clean > least]) for each in (noisy, denoised(noisy)[0])
            ]

        return [name, *(f"{mean:.2f}" for mean in numpy.mean([scores(*pair) for pair in pairs], 0))]

    def rows() -> Iterator[list[str]]:
        for folder, noise in (("set12", 15), ("set12", 25), ("set12", 50), ("mcmaster", 25)):
            cleans = map(picture, sorted(shared(f"images/{folder}").iterdir()))
            yield row(f"{folder}, noise {noise}", [(with_noise(clean, noise), clean) for clean in cleans])
        for folder in ("camera", "confocal"):
            noisy, clean = (sorted(shared(f"images/{folder}").glob(f"*_{kind}.*")) for kind in ("noisy", "clean"))
            yield row(folder, list(zip(map(picture, noisy), map(picture, clean))))
        for kind in ("Gaussian", "Rician"):
            yield row(f"BrainWeb, 9%, {kind}", [(with_noise(brainweb(), 0.09 * 255, kind == "Rician"), brainweb())], 10)

    print_table(["set", "noisy", "denoised"], rows())


def grid_speed() -> None:
    """Seconds and PSNR at a noise of 25, with all cores open to every program. The peers are told the noise."""
    bm3d, bm4d = (import_from_pypi(name, *BM3D) for name in ("bm3d", "bm4d"))
    dipy: Any = import_module("dipy.denoise.nlmeans")
    cv2.setNumThreads(-1)

    def opencv(noisy: Array) -> Array:
        return cv2.fastNlMeansDenoising(noisy.round().clip(0, 255).astype("uint8"), None, 25 if noisy.ndim == 2 else 20)

    def rows(name: str, clean: Array, peers: Mapping[str, Callable[[Array], Array]]) -> Iterator[list[str]]:
        noisy = with_noise(clean, 25)
        result, ours = denoised(noisy)[0], min(denoised(noisy)[1].seconds for _ in range(2))
        yield [name, "ours", f"{ours:.2f}", "", f"{psnr(result, clean):.2f}"]
        for peer, function in peers.items():
            start = time.perf_counter()
            result = function(noisy)
            seconds = time.perf_counter() - start
            yield [name, peer, f"{seconds:.2f}", f"{seconds / ours:.2f}", f"{psnr(result, clean):.2f}"]

    grey = {"bm3d": lambda noisy: bm3d.bm3d(noisy, 25), "OpenCV's non-local means": opencv}
    colour = {"bm3d": lambda noisy: bm3d.bm3d_rgb(noisy, 25), "OpenCV's non-local means": opencv}
    volume = {
        "bm4d": lambda noisy: bm4d.bm4d(noisy, 25),
        "DIPY's non-local means": lambda noisy: dipy.nlmeans(noisy, 25.0, rician=False),
    }
    tables = (
        *rows("grey, 512×512", photograph("camera"), grey),
        *rows("colour, 512×512", photograph("astronaut"), colour),
        *rows("volume, 80×80×80", brainweb()[50:130, 60:140, 50:130], volume),
    )
    cv2.setNumThreads(1)
    print_table(["input", "method", "seconds", "over ours", "PSNR"], tables)


def grid_scale() -> None:
    """Whole runs on all cores, from and to files of eight bits."""

    def row(name: str, clean: Array) -> list[str]:
        noise = numpy.random.default_rng(0).standard_normal(clean.shape, "float32")
        numpy.save(WORK / "in.npy", (clean + 10 * noise).round().clip(0, 255).astype("uint8"))
        _, peak, report = cost(["denoise", "in.npy", "out.npy"], None)
        seconds = sum(report["seconds"].values())
        return [
            name,
            f"{seconds:.0f}",
            f"{1e6 * seconds / report['elements']:.2f}",
            f"{peak:.0f}",
            f"{1e6 * peak / clean.size:.1f}",
        ]

    photo, brain = numpy.tile(photograph("astronaut"), (8, 12, 1)), numpy.tile(brainweb().astype("uint8"), (3, 3, 3))
    cases = {
        "colour, 2000×1200": photo[:1200, :2000],
        "colour, 6000×4000": photo[:4000, :6000],
        "volume, 512×512×512": brain[:512, :512, :512],
    }
    print_table(
        ["input", "seconds", "µs for an element", "peak MB", "bytes for a value"], map(row, cases, cases.values())
    )


def diffusion() -> None:
    """Diffusion MRI made from tensors, with 64 directions: rms errors in deviations, and the bias and rms error of the
    fractional anisotropy. The scan's tensors are those of DIPY's small series; the phantom has curved bundles."""
    dti, localpca, gradients = (
        import_module(f"dipy.{name}") for name in ("reconst.dti", "denoise.localpca", "core.gradients")
    )
    values, vectors = (numpy.loadtxt(shared(f"volumes/diffusion.{ending}")) for ending in ("bval", "bvec"))
    table = gradients.gradient_table(values, numpy.nan_to_num(vectors))
    model, scan = dti.TensorModel(table), nibabel.load(shared("volumes/diffusion.nii")).get_fdata()

    x, y, z = numpy.mgrid[:28, :28, :16]
    turn, bundle = (
        numpy.arctan2(y + 3, x + 3) + z / 10,
        numpy.sin(numpy.hypot(x + 3, y + 3) / 2 + z / 5).clip(0, 0.7) / 0.7,
    )
    along = numpy.stack([-numpy.sin(turn), numpy.cos(turn), 0 * turn], -1) @ table.bvecs.T
    rates = 0.8e-3 + bundle[..., None] * (1.4e-3 * along**2 - 0.5e-3)
    cleans = {
        "scan": model.fit(scan).predict(table, scan[..., 0]),
        "phantom": (300 - 80 * bundle[..., None]) * numpy.exp(-table.bvals * rates),
    }

    def rows() -> Iterator[list[str]]:
        for (name, clean), rician in ((case, rician) for case in cleans.items() for rician in (False, True)):
            noisy, truth = with_noise(clean, 20, rician), model.fit(clean).fa
            results = {"noisy": noisy, "DIPY's MP-PCA": localpca.mppca(noisy), "ours": denoised(noisy)[0]}
            if rician:
                results["ours, `--noise-model rician`"] = denoised(noisy, "--noise-model", "rician")[0]
            for method, result in results.items():
                errors = model.fit(result).fa - truth
                sizes = (numpy.sqrt(numpy.mean(each**2)) for each in ((result - clean) / 20, errors))
                yield [
                    f"{name}, {'Rician' if rician else 'Gaussian'}",
                    method,
                    *(f"{each:.3f}" for each in sizes),
                    f"{errors.mean():+.4f}",
                ]

    print_table(["series", "method", "error", "anisotropy's error", "its bias"], rows())
