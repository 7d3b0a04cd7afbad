#!/usr/bin/env bash
# Makes build/packages/*.whl: a wheel that needs neither PETSc nor MPI. It is for the Python that PYTHON names, or else
# python3. The tools, PETSc and the object files stay in build/wheel, for the next time.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cd "$here/../../.."

python=${PYTHON:-python3}
work=$PWD/build/wheel
tag=$("$python" -c 'import sysconfig; print(sysconfig.get_config_var("SOABI"))')
tools=$work/$tag/tools
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

[[ -x $tools/bin/pip ]] || "$python" -m venv "$tools"
export PATH=$tools/bin:$PATH
pip install --quiet 'scikit-build-core>=0.11' 'nanobind>=2.4' 'auditwheel>=6' patchelf wheel
"$here/petsc.sh" "$tools/bin/python" "$work/petsc"

stage=$work/stage
rm -rf "$stage"
echo "Building the wheel."
# The linker drops the parts of PETSc that nothing reaches.
PKG_CONFIG_PATH=$work/petsc/lib/pkgconfig LDFLAGS="-Wl,--gc-sections,--as-needed ${LDFLAGS:-}" \
  pip wheel . --quiet --no-deps --no-build-isolation --wheel-dir "$stage/plain" \
  --config-settings build-dir="$work/$tag/build" --config-settings cmake.define.SELVAGE_MPI=OFF

LD_LIBRARY_PATH=$PWD/build/laszip/lib auditwheel repair --wheel-dir "$stage/bundled" "$stage"/plain/*.whl 2>"$stage/log" || { cat "$stage/log" >&2 && exit 1; }
wheel unpack --dest "$stage/tree" "$stage"/bundled/*.whl >/dev/null
tree=$(echo "$stage"/tree/*)
# DCMTK reads its dictionary from a file, which the package names to it.
for dictionary in /usr/share/libdcmtk*/dicom.dic; do
  [[ ! -f $dictionary ]] || install -m 644 "$dictionary" "$tree/selvage"
done
licences=$(echo "$tree"/*.dist-info)/licenses

# The Debian packages whose code is compiled in, and those of the shared libraries that auditwheel has copied.
packages=(
  libblas-dev liblapack-dev libeigen3-dev libcli11-dev nlohmann-json3-dev libfmt-dev libstb-dev
  libfast-float-dev fonts-dejavu-core libnifti2-dev libnanoflann-dev libtomlplusplus-dev libspectra-dev
)
packages+=("$(dpkg-query --search /usr/include/boost/version.hpp | cut -d: -f1)")
for library in "$tree"/selvage.libs/*; do
  name=$(basename "$library" | sed -E 's/-[0-9a-f]{8}\././')
  if [[ -e build/laszip/lib/$name ]]; then
    # conda's package leaves no licence in its prefix, but the header opens with the notice.
    mkdir -p "$licences/bundled"
    sed '/\*\//q' build/laszip/include/laszip/laszip_api.h >"$licences/bundled/laszip"
    continue
  fi
  packages+=("$(dpkg-query --search "*/$(cc -print-multiarch)/$name" | head -n 1 | cut -d: -f1)")
done
for package in "${packages[@]}"; do
  install -D -m 644 "/usr/share/doc/$package/copyright" "$licences/bundled/$package"
done
# Debian's notices refer to these for the full texts.
grep -rhoP '/usr/share/common-licenses/[\w.-]*\w' "$licences/bundled" | sort -u | while read -r text; do
  [[ ! -f $text ]] || install -D -m 644 -t "$licences/bundled/common-licenses" "$text"
done
install -m 644 "$work/petsc/LICENSE" "$licences/bundled/petsc"
install -m 644 "$(find "$tools" -path '*/nanobind-*.dist-info/*' -name LICENSE)" "$licences/bundled/nanobind"

mkdir -p build/packages
wheel pack --dest-dir build/packages "$tree" >/dev/null
rm -rf "$stage"
