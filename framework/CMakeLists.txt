selvage_add_layer(framework src/petsc.cpp src/runtime.cpp)
target_link_libraries(selvage_framework PUBLIC Eigen3::Eigen MPI::MPI_CXX
                                        PRIVATE PkgConfig::SelvagePETSc OpenMP::OpenMP_CXX)
add_subdirectory(files)
