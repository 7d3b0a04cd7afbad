selvage_add_layer(framework LINKS PkgConfig::SelvagePETSc OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
target_link_libraries(selvage_framework PUBLIC Eigen3::Eigen MPI::MPI_CXX)
target_compile_definitions(selvage_framework PRIVATE EIGEN_DONT_PARALLELIZE)
