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

# The LASzip that ./dev has fetched is no part of the system, so it is installed too.
set(own_laszip ${PROJECT_SOURCE_DIR}/build/laszip)
cmake_path(IS_PREFIX own_laszip "${SELVAGE_laszip_LIBRARY}" NORMALIZE installs_laszip)
if(LASZIP IN_LIST SELVAGE_LIBRARIES AND installs_laszip)
  set(private_folder ${CMAKE_INSTALL_LIBDIR}/selvage)
  install(DIRECTORY ${own_laszip}/lib DESTINATION ${private_folder} COMPONENT program FILES_MATCHING PATTERN liblaszip.so*)
  install(DIRECTORY ${own_laszip}/include DESTINATION ${private_folder} COMPONENT library)
  if(SELVAGE_BUILD_PROGRAM)
    set_property(TARGET selvage_cli APPEND PROPERTY INSTALL_RPATH $ORIGIN/../${private_folder}/lib)
  endif()
endif()
