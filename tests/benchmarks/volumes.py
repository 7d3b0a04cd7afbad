"""Brain volumes, against ITK, and in parts."""

import gzip
import subprocess
from importlib import import_module
from pathlib import Path
from typing import Any

from harness import WORK, Job, Skipped, peak_megabytes, print_table, race
from images import numpy, psnr

nibabel: Any = import_module("nibabel")
TEMPLATES = Path("/usr/share/mricron/templates")


def brain(name: str) -> Path:
    """Uncompressed, so that a rank can read its slab alone."""
    if not (TEMPLATES / f"{name}.nii.gz").exists():
        raise Skipped(f"there is no {name}.nii.gz in {TEMPLATES}")
    (WORK / f"{name}.nii").write_bytes(gzip.decompress((TEMPLATES / f"{name}.nii.gz").read_bytes()))
    return WORK / f"{name}.nii"


def itk_program() -> Path:
    headers = sorted(Path("/usr/include").glob("ITK-*"))
    if not headers:
        raise Skipped("ITK's headers are not installed")
    version, program = headers[-1].name.removeprefix("ITK-"), WORK / "itk_bilateral"
    libraries = [f"-l{name}-{version}" for name in ("ITKCommon", "itksys", "itkvnl_algo", "itkvnl", "ITKSmoothing")]
    source = Path(__file__).with_name("itk_bilateral.cpp")
    subprocess.run(["g++", "-O3", "-DNDEBUG", f"-I{headers[-1]}", source, "-o", program, *libraries], check=True)
    return program


def volume_speed() -> None:
    """Microseconds for a voxel of ch2.nii at a sigma-range of 12, on one thread. ITK filters a cube from its middle."""
    file, program, rows = brain("ch2"), itk_program(), []
    for sigma, side in ((1, 96), (2, 96), (4, 64)):
        cube = tuple(slice((size - side) // 2, (size + side) // 2) for size in nibabel.load(file).shape)
        numpy.asarray(nibabel.load(file).dataobj, "float32")[cube].tofile(WORK / "cube.raw")
        line: list[str | Path] = [program, "cube.raw", "itk.raw", str(side), str(sigma), "12"]
        theirs = min(float(subprocess.check_output(line, cwd=WORK)) for _ in range(2)) / side**3
        flags = f"--sigma-space {sigma} --sigma-range 12 --threads 1".split()
        run = race([Job(["filter", file, "out.npy", *flags])], 3)[0]
        ours, inside = run.seconds / run.report["elements"], (slice(3 * sigma, -3 * sigma),) * 3
        peers = numpy.fromfile(WORK / "itk.raw", "float32").reshape((side,) * 3)
        agreement = psnr(numpy.load(WORK / "out.npy")[cube][inside], peers[inside])
        figures = [f"{ours * 1e6:.3g}", f"{theirs * 1e6:.3g}", f"{theirs / ours:.0f}", f"{agreement:.1f}"]
        rows.append([str(sigma), run.report["solver"], *figures])
    print_table(["sigma", "way", "ours", "ITK", "times as fast", "agreement (dB)"], rows)


def volume_parts() -> None:
    """Peak resident megabytes of any rank on ch2better.nii, less those of the same run on 16x16x16 voxels."""
    file, rows = brain("ch2better"), []
    nibabel.save(nibabel.Nifti1Image(numpy.zeros((16,) * 3, "uint8"), numpy.eye(4)), WORK / "tiny.nii")
    for flags in ("", "--sigma-space 4 --sigma-range 10"):
        peaks = []
        for parts in (1, 4):
            tiny, large = (
                peak_megabytes(["filter", volume, f"parts_{parts}.nii", *flags.split()], parts)
                for volume in (WORK / "tiny.nii", file)
            )
            peaks.append(max(a - b for a, b in zip(large, tiny)))
        one, four = (numpy.asarray(nibabel.load(WORK / f"parts_{parts}.nii").dataobj, "int16") for parts in (1, 4))
        difference = f"{numpy.count_nonzero(one - four):,}, by at most {numpy.abs(one - four).max()}"
        rows.append(
            [
                f"`filter {flags}".strip() + "`",
                f"{peaks[0]:.0f}",
                f"{peaks[1]:.0f} ({peaks[1] / peaks[0]:.0%})",
                difference,
            ]
        )
    print_table(["job", "one part", "four parts", "voxels that differ"], rows)
