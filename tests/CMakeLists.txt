find_package(Catch2 2.13 REQUIRED)

# One program holds all Catch2 tests; each folder adds its files.
add_executable(selvage_tests EXCLUDE_FROM_ALL main.cpp)
selvage_compile_options(selvage_tests)
target_compile_options(selvage_tests PRIVATE -O1)
target_include_directories(selvage_tests PRIVATE .)
target_link_libraries(selvage_tests PRIVATE Selvage::selvage Catch2::Catch2 fmt::fmt)
set(SELVAGE_SHARED_DATA ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH "Public meshes for tests and benchmarks")
target_compile_definitions(selvage_tests PRIVATE SELVAGE_SHARED_DATA="${SELVAGE_SHARED_DATA}")

add_subdirectory(framework/files)
add_subdirectory(domains/mesh/files)
add_subdirectory(drivers/measures)
add_subdirectory(drivers/picture)
add_subdirectory(drivers/shapes)
