find_package(Catch2 2.13 REQUIRED)
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
set(SELVAGE_SHARED_DATA ${PROJECT_SOURCE_DIR}/../shared/data CACHE PATH "Public meshes for tests and benchmarks")

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS framework/*_test.cpp ranges/*_test.cpp domains/*_test.cpp
     drivers/*_test.cpp)
add_executable(selvage_tests domains.cpp main.cpp ${test_sources})
add_subdirectory(fuzz)
selvage_compile_options(selvage_tests)
# Catch2's macros take long to optimise, and the work is in the libraries.
target_compile_options(selvage_tests PRIVATE -Og)
target_include_directories(selvage_tests PRIVATE . ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/framework
                                                 ${PROJECT_SOURCE_DIR}/domains/grid/formats)
target_link_libraries(selvage_tests PRIVATE Selvage::selvage selvage_training Catch2::Catch2 PkgConfig::SelvagePETSc fmt::fmt
                                            JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB)
target_compile_definitions(selvage_tests PRIVATE SELVAGE_SHARED_DATA="${SELVAGE_SHARED_DATA}")

add_library(selvage_failing_rank MODULE drivers/cli/failing_rank.cpp)
selvage_compile_options(selvage_failing_rank)
target_link_libraries(selvage_failing_rank PRIVATE MPI::MPI_CXX)

add_subdirectory(benchmarks)

set(launch ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
string(JOIN " " launch_words ${launch})

add_test(NAME serial COMMAND selvage_tests "~[mpi]~[shared]" --warn NoTests)
foreach(ranks 1 2 3)
  add_test(NAME ranks_${ranks} COMMAND ${launch} ${ranks} $<TARGET_FILE:selvage_tests> "[mpi]" --warn NoTests)
endforeach()
add_test(NAME ranks_4_over_tcp COMMAND ${launch} 4 $<TARGET_FILE:selvage_tests> "[ranks],[parts]" --warn NoTests)
set_tests_properties(ranks_4_over_tcp PROPERTIES ENVIRONMENT
                     "OMPI_MCA_pml=ob1;OMPI_MCA_btl=self,tcp;OMPI_MCA_btl_tcp_if_include=127.0.0.0/8")

foreach(program solo petsc_program)
  add_executable(selvage_${program} framework/startup/${program}.cpp)
  selvage_compile_options(selvage_${program})
  target_compile_options(selvage_${program} PRIVATE -Og)
  target_include_directories(selvage_${program} PRIVATE .)
endforeach()
target_link_libraries(selvage_solo PRIVATE Selvage::selvage)
target_link_libraries(selvage_petsc_program PRIVATE Selvage::framework PkgConfig::SelvagePETSc)
foreach(case without_mpi threads late_runtime asks_rank ended one_thread)
  add_test(NAME startup_${case} COMMAND selvage_solo ${case})
endforeach()
foreach(case own_mpi launcher fork)
  add_test(NAME startup_${case} COMMAND ${launch} 2 $<TARGET_FILE:selvage_solo> ${case})
endforeach()
foreach(case petsc_default petsc_solo)
  add_test(NAME startup_${case} COMMAND selvage_petsc_program ${case})
endforeach()
set_tests_properties(startup_without_mpi PROPERTIES ENVIRONMENT OMP_NUM_THREADS=3)

add_test(NAME example_distributed COMMAND ${launch} 3 $<TARGET_FILE:selvage_distributed>)
add_test(NAME example_own_domain COMMAND selvage_own_domain)
add_test(NAME example_own_range COMMAND selvage_own_range)
add_test(NAME example_demo COMMAND selvage_demo ${CMAKE_CURRENT_BINARY_DIR}/demo)
set_tests_properties(example_demo PROPERTIES PASS_REGULAR_EXPRESSION "after +normals off by +[01]\\..*demo.png")
add_test(NAME shared_data COMMAND selvage_tests "[shared]" --warn NoTests)
set_tests_properties(shared_data PROPERTIES SKIP_REGULAR_EXPRESSION "skipped:")
foreach(case Denoise Filter Tools Failures)
  string(TOLOWER ${case} name)
  add_test(NAME cli_${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/cli/cli_test.py ${case})
endforeach()
foreach(name bad_meshes bad_shapes bad_values cloud_denoise cloud_filter cloud_scans cloud_tools complex denoise_report dialects enhance experiment
             faults graph harm histogram image_denoise image_filter image_tools limits petsc_options ranges report saved_text slips
             surface tetrahedra texture volume_mesh graph_tools signal_denoise spectral launcher shares_cloud shares_graph shares_mesh)
  add_test(NAME cli_${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/cli/${name}_test.py)
endforeach()
add_test(NAME cli_outputs COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/cli/outputs_test.py)
add_test(NAME cli_change_page COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/cli/change_page_test.py)
foreach(name render_images render_shapes)
  add_test(NAME cli_${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/cli/${name}_test.py)
endforeach()
add_test(NAME cli_folder COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/cli/folder_test.py)
foreach(name calls extending manual package)
  add_test(NAME release_${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/release/${name}_test.py)
endforeach()
# These need NumPy and the formats' own readers, which ./dev test installs for this Python.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
file(GLOB format_tests CONFIGURE_DEPENDS formats/*_test.py)
foreach(script ${format_tests})
  string(REGEX REPLACE ".*/(.*)_test.py" "format_\\1" name ${script})
  add_test(NAME ${name} COMMAND Python::Interpreter -B ${script} -v)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT SHARED_DATA=${SELVAGE_SHARED_DATA} ENVIRONMENT_MODIFICATION
                       PYTHONPATH=path_list_append:${PROJECT_BINARY_DIR}/python-tools)
endforeach()
if(SELVAGE_BUILD_PYTHON)
  foreach(name data host)
    add_test(NAME python_${name} COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/drivers/python/${name}_test.py)
    set_tests_properties(python_${name} PROPERTIES ENVIRONMENT_MODIFICATION
                         PYTHONPATH=path_list_prepend:${PROJECT_BINARY_DIR}/python)
    # Debian's petsc4py lies beside its PETSc.
    foreach(folder ${PROJECT_BINARY_DIR}/python-tools ${SelvagePETSc_PREFIX}/lib/python3/dist-packages)
      set_property(TEST python_${name} APPEND PROPERTY ENVIRONMENT_MODIFICATION PYTHONPATH=path_list_append:${folder})
    endforeach()
  endforeach()
endif()
set_tests_properties(release_package PROPERTIES ENVIRONMENT
                     "CMAKE=${CMAKE_COMMAND};BUILD=${PROJECT_BINARY_DIR};CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS}")
# The longest begin first.
set_tests_properties(release_package cli_experiment PROPERTIES COST 100)

# The program with the examples of docs/extending.md. Its objects come before the libraries, and so replace their parts.
set(extended ${CMAKE_CURRENT_BINARY_DIR}/extended)
add_custom_command(OUTPUT ${extended}/library.cpp ${extended}/program.cpp
                   COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/release/extended_sources.py ${extended}
                   DEPENDS release/extended_sources.py ${PROJECT_SOURCE_DIR}/docs/extending.md selvage_cli)
add_executable(selvage_extended ${extended}/library.cpp ${extended}/program.cpp)
set_target_properties(selvage_extended PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
selvage_compile_options(selvage_extended)
target_compile_options(selvage_extended PRIVATE -O0)
target_compile_definitions(selvage_extended PRIVATE SELVAGE_VERSION="${PROJECT_VERSION}")
target_include_directories(selvage_extended PRIVATE ${extended}/drivers/api ${extended}/drivers/api/include
                                                    ${PROJECT_BINARY_DIR}/drivers/experiments)
find_package(CLI11 2.1 REQUIRED)
target_link_libraries(selvage_extended PRIVATE Selvage::selvage CLI11::CLI11 fmt::fmt)

# release_package builds this against the installed library. It is a target here for the linter.
add_library(selvage_promised OBJECT EXCLUDE_FROM_ALL release/promised_api.cpp)
selvage_compile_options(selvage_promised)
target_link_libraries(selvage_promised PRIVATE Selvage::selvage PkgConfig::SelvagePETSc)

# Tests may run as root, and with more ranks and threads than there are cores.
get_property(all_tests DIRECTORY PROPERTY TESTS)
set_property(TEST ${all_tests} APPEND PROPERTY ENVIRONMENT
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  SELVAGE=$<TARGET_FILE:selvage_cli> EXTENDED=$<TARGET_FILE:selvage_extended>
  FROM_FILES=$<TARGET_FILE:selvage_from_files> FAILING_RANK=$<TARGET_FILE:selvage_failing_rank>
  "MPIEXEC=${launch_words}")
