include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Selvage)
configure_file(cmake/SelvageConfig.cmake.in SelvageConfig.cmake @ONLY)
write_basic_package_version_file(SelvageConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT SelvageTargets NAMESPACE Selvage:: DESTINATION ${package_folder})
install(FILES cmake/Dependencies.cmake ${PROJECT_BINARY_DIR}/SelvageConfig.cmake
              ${PROJECT_BINARY_DIR}/SelvageConfigVersion.cmake DESTINATION ${package_folder})
install(FILES LICENSE TYPE DOC)
