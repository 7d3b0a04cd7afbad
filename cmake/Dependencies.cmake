# What the libraries link. The installed package includes this file too.

# Stops unless the variable `found` is true. `what` is the thing sought, and `package` the Debian package that holds it.
function(selvage_require found what package)
  if(NOT ${found})
    message(FATAL_ERROR "Selvage needs ${what}. On Debian or Ubuntu:\n  apt install ${package}\n")
  endif()
endfunction()

# selvage_find(DEBIAN_PACKAGE NAME ...) is find_package(NAME ... REQUIRED), with an error that says what to install.
macro(selvage_find package name)
  find_package(${name} ${ARGN})
  string(REGEX MATCH "^${name}( [0-9.]+)?" selvage_sought "${name} ${ARGV2}")
  selvage_require(${name}_FOUND "${selvage_sought}" ${package})
endmacro()

if(SELVAGE_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  selvage_find(libopenmpi-dev MPI COMPONENTS CXX)
endif()
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  selvage_find(libomp-dev OpenMP COMPONENTS CXX)
else()
  selvage_find(g++ OpenMP COMPONENTS CXX)
endif()
selvage_find(libeigen3-dev Eigen3 3.4 NO_MODULE)
selvage_find(libfmt-dev fmt 9)
selvage_find(zlib1g-dev ZLIB)
selvage_find(libjpeg-dev JPEG)
selvage_find(liblzf-dev liblzf CONFIG)
selvage_find(libpng-dev PNG)
selvage_find(libpugixml-dev pugixml 1.11)
selvage_find(libtiff-dev TIFF 4.5)
selvage_find(libtomlplusplus-dev tomlplusplus 3.3)
selvage_find(pkg-config PkgConfig)

pkg_check_modules(SelvagePETSc IMPORTED_TARGET GLOBAL ${SELVAGE_PETSC_MODULE}>=3.18)
if(SELVAGE_PETSC_MODULE STREQUAL petsc64)
  selvage_require(SelvagePETSc_FOUND "PETSc 3.18, as the pkg-config module petsc64" libpetsc64-real-dev)
endif()
selvage_require(SelvagePETSc_FOUND "PETSc 3.18, as the pkg-config module ${SELVAGE_PETSC_MODULE}" libpetsc-real-dev)

# PETSc's own stand-in for MPI, which serves one process.
if(NOT SELVAGE_MPI AND NOT TARGET Selvage::mpiuni)
  find_file(SELVAGE_PETSC_CONFIGURATION petscconf.h HINTS ${SelvagePETSc_INCLUDE_DIRS} REQUIRED)
  find_path(SELVAGE_MPIUNI_DIR mpi.h PATHS ${SelvagePETSc_INCLUDE_DIRS} PATH_SUFFIXES petsc/mpiuni NO_DEFAULT_PATH)
  file(STRINGS ${SELVAGE_PETSC_CONFIGURATION} selvage_has_mpiuni REGEX "define PETSC_HAVE_MPIUNI ")
  if(NOT selvage_has_mpiuni OR NOT SELVAGE_MPIUNI_DIR)
    message(FATAL_ERROR "SELVAGE_MPI=OFF needs a PETSc that was configured --with-mpi=0. "
                        "Put the folder of its petsc.pc in PKG_CONFIG_PATH.")
  endif()
  # Such a PETSc is often static, and then needs its own libraries after it.
  set_property(TARGET PkgConfig::SelvagePETSc APPEND PROPERTY INTERFACE_LINK_LIBRARIES ${SelvagePETSc_STATIC_LDFLAGS})
  add_library(Selvage::mpiuni INTERFACE IMPORTED GLOBAL)
  target_include_directories(Selvage::mpiuni INTERFACE ${SELVAGE_MPIUNI_DIR})
  target_link_libraries(Selvage::mpiuni INTERFACE PkgConfig::SelvagePETSc)
endif()
