cmake_minimum_required(VERSION 3.25)
project(Selvage VERSION 1.0.0 LANGUAGES CXX DESCRIPTION "Edge-preserving filters for any signal on any shape")

option(SELVAGE_BUILD_PROGRAM "Build the command line and the examples" ${PROJECT_IS_TOP_LEVEL})
option(SELVAGE_BUILD_TESTS "Build the tests and benchmarks, which need the program" ${PROJECT_IS_TOP_LEVEL})
option(SELVAGE_BUILD_PYTHON "Build the Python module, which needs nanobind" OFF)
option(SELVAGE_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
set(SELVAGE_PETSC_MODULE petsc CACHE STRING "The pkg-config module of the PETSc to build against")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

# Header-only, so the installed package does not depend on them.
find_package(Boost 1.74 REQUIRED CONFIG)
find_package(FastFloat REQUIRED)
find_package(nanoflann REQUIRED)
find_package(Spectra 1.0 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

add_subdirectory(framework)
add_subdirectory(ranges)
add_subdirectory(domains)
add_subdirectory(drivers)
include(cmake/Install.cmake)
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()

if(SELVAGE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
