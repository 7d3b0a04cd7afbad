include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Selvage)
configure_file(cmake/SelvageConfig.cmake.in SelvageConfig.cmake @ONLY)
write_basic_package_version_file(SelvageConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT SelvageTargets NAMESPACE Selvage:: DESTINATION ${package_folder} COMPONENT library)
install(FILES cmake/Dependencies.cmake cmake/OptionalLibraries.cmake ${PROJECT_BINARY_DIR}/SelvageConfig.cmake
              ${PROJECT_BINARY_DIR}/SelvageConfigVersion.cmake DESTINATION ${package_folder} COMPONENT library)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/libselvage-dev RENAME copyright COMPONENT library)

if(SELVAGE_BUILD_PROGRAM)
  # As in the source, so that the links between the pages hold.
  set(manual_folder ${CMAKE_INSTALL_DATAROOTDIR}/doc/selvage)
  install(FILES README.md CONTRIBUTING.md CITATION.cff LICENSE DESTINATION ${manual_folder} COMPONENT program)
  install(FILES LICENSE DESTINATION ${manual_folder} RENAME copyright COMPONENT program)
  install(DIRECTORY docs DESTINATION ${manual_folder} COMPONENT program)
  install(DIRECTORY drivers/examples drivers/experiments DESTINATION ${manual_folder}/drivers COMPONENT program
          PATTERN CMakeLists.txt EXCLUDE PATTERN runner EXCLUDE PATTERN include EXCLUDE)
endif()
