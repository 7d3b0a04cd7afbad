#!/usr/bin/env bash
set -euo pipefail

headers=$SRC_DIR/headers
mkdir -p "$headers/include/nifti"
cp "$headers"/nifti/nifti2/nifti[12].h "$headers/include/nifti"

export CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$CPU_COUNT}
"$PYTHON" -m pip install ./selvage --verbose --no-deps --no-build-isolation \
  --config-settings build-dir="$SRC_DIR/build" \
  --config-settings cmake.define.SELVAGE_FONT="$PREFIX/fonts/DejaVuSans.ttf" \
  --config-settings cmake.define.SELVAGE_NIFTI_INCLUDE_DIR="$headers/include" \
  --config-settings cmake.define.SELVAGE_SPECTRA_DIR="$headers/spectra/include" \
  --config-settings cmake.define.SELVAGE_STB_DIR="$headers/stb"
