cmake_minimum_required(VERSION 3.25)
project(Selvage VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "Edge-preserving filters for any signal on any shape")

option(SELVAGE_BUILD_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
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

add_subdirectory(framework)
add_subdirectory(ranges)
add_subdirectory(domains)
add_subdirectory(drivers)
include(cmake/Install.cmake)

if(SELVAGE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
