#!/usr/bin/env bash
# Builds the small PETSc that the wheel holds: static, with its one-process MPI, and with no outside solvers.
# usage: petsc.sh PYTHON PREFIX. A PREFIX that this very script has filled is left as it is.
set -euo pipefail

version=3.26.2
checksum=991dfb273ffa2c31d0730c5066ef1a733ffb6bd8c865474ca8bf107caf1d34ca
python=$1
prefix=$2

recipe=$(sha256sum <"${BASH_SOURCE[0]}")$prefix
[[ ! -f $prefix/recipe || $(<"$prefix/recipe") != "$recipe" ]] || exit 0

echo "Building PETSc $version, once. The log is $prefix/log."
rm -rf "$prefix"
mkdir -p "$prefix/source"
cd "$prefix/source"
unset PETSC_DIR PETSC_ARCH
"$python" -m pip download --quiet --no-deps --no-binary petsc "petsc==$version"
sha256sum --check --quiet <<<"$checksum  petsc-$version.tar.gz"
tar --extract --strip-components=1 --file "petsc-$version.tar.gz"

# The reference BLAS starts no threads, and only the few routines in use are linked.
libraries=/usr/lib/$(cc -print-multiarch)
{
  "$python" configure --prefix="$prefix" --with-mpi=0 --with-fc=0 --with-cxx=0 --with-x=0 --with-debugging=0 \
    --with-shared-libraries=0 --with-pic=0 --with-c2html=0 \
    --with-blaslapack-lib="$libraries/lapack/liblapack.a $libraries/blas/libblas.a -l:libgfortran.so.5 -lm" \
    CFLAGS=-fPIC COPTFLAGS="-O2 -ffunction-sections -fdata-sections" &&
    make MAKE_NP="${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}" all &&
    make install-lib
} >"$prefix/log" 2>&1 || { tail -n 30 "$prefix/log" >&2 && exit 1; }

cp LICENSE "$prefix"
cd "$prefix"
rm -rf source
# PETSc shortens the archives' names, so that the linker would take the shared libraries.
sed -i -E 's/ -l(lapack|blas)\b/ -l:lib\1.a/g' lib/pkgconfig/petsc.pc
# Built as C alone, it leaves out two macros that its headers need in C++.
printf '#define %s\n' 'PETSC_FUNCTION_NAME_CXX __func__' 'PETSC_CXX_RESTRICT __restrict' >>include/petscconf.h
echo "$recipe" >recipe
