"""Prints the tables of docs/benchmarks.md. Arguments name the benchmarks to run; by default all do."""

import sys

from clouds import cloud_quality, cloud_scale, cloud_speed, poisson
from claims import image_samples, sted
from denoising import held_out, mesh_peers, mesh_scale
from graph_signals import against_pygsp, signal_gaps, signal_quality, signal_scale
from graphs import graph_quality, graph_scale
from grid_denoising import diffusion, grid_quality, grid_scale, grid_speed
from harness import WORK, Skipped
from histograms import descriptor, median
from hosts import hosts, projection
from images import depth_maps, image_accuracy, image_defaults, image_speed, textures
from meshlab import meshlab
from one_core import against_petsc, quality, solvers
from python_calls import python_calls
from release import against_release, library_build
from scans import chamfer, outliers, real_walls, sensors
from scaling import eight_ranks, enhancing, growth, largest, two_cores
from traffic import traffic
from volumes import volume_parts, volume_speed


def main(names: list[str]) -> None:
    meshes = (quality, held_out, mesh_peers, meshlab, mesh_scale, against_petsc, solvers)
    scale = (eight_ranks, two_cores, growth, enhancing, largest, hosts, projection, traffic)
    grids = (image_accuracy, image_speed, image_defaults, depth_maps, volume_speed, volume_parts, textures)
    denoised_grids = (grid_quality, grid_speed, grid_scale, diffusion)
    graphs = (signal_quality, signal_gaps, signal_scale, against_pygsp, graph_quality, graph_scale)
    clouds = (chamfer, cloud_quality, sensors, real_walls, outliers, cloud_speed, cloud_scale, poisson)
    others = (median, descriptor, sted, image_samples, against_release, library_build, python_calls)
    known = {each.__name__: each for each in meshes + scale + denoised_grids + grids + graphs + clouds + others}
    if not set(names) <= set(known):
        sys.exit(f"The benchmarks are: {', '.join(known)}")
    WORK.mkdir(exist_ok=True)
    for name in names or known:
        print(f"\n## {name}\n\n{known[name].__doc__}", flush=True)
        try:
            known[name]()
        except Skipped as reason:
            print(f"\nskipped: {reason}")


if __name__ == "__main__":
    main(sys.argv[1:])
