selvage_add_layer(framework LINKS PkgConfig::SelvagePETSc OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS}
                                  $<BUILD_INTERFACE:Spectra::Spectra>)
target_link_libraries(selvage_framework PUBLIC Eigen3::Eigen)
if(SELVAGE_MPI)
  target_link_libraries(selvage_framework PUBLIC MPI::MPI_CXX)
else()
  target_link_libraries(selvage_framework PUBLIC Selvage::mpiuni)
endif()
target_compile_definitions(selvage_framework PRIVATE EIGEN_DONT_PARALLELIZE)

# The vector layer keeps its headers beside its source.
target_include_directories(selvage_framework PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/simd/include>)
install(DIRECTORY simd/include/ TYPE INCLUDE COMPONENT library)

# Apart from PETSc's headers, which may make macros of the functions that it defines.
set_source_files_properties(parallel/first_mpi_call.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Spectra takes long to compile, and may do so beside the rest.
set_source_files_properties(spectral/fourier_basis.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
