add_executable(selvage_bench inputs.cpp)
selvage_compile_options(selvage_bench)
target_link_libraries(selvage_bench PRIVATE Selvage::selvage)

add_executable(selvage_kernels kernels.cpp)
selvage_compile_options(selvage_kernels)
target_link_libraries(selvage_kernels PRIVATE Selvage::mesh PkgConfig::SelvagePETSc)

add_library(selvage_critical_path MODULE critical_path.cpp)
selvage_compile_options(selvage_critical_path)
target_link_libraries(selvage_critical_path PRIVATE MPI::MPI_CXX)

add_executable(selvage_large large_inputs.cpp)
selvage_compile_options(selvage_large)
