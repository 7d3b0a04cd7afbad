# Two Debian packages: the program, and the library with its headers.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Selvage project")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL program library)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME selvage)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION "The command line, which denoises meshes, clouds, images, volumes and graphs.")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_DEPENDS openmpi-bin)

set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libselvage-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The C++ headers, the static libraries and the CMake package.")
if(installs_laszip)
  list(REMOVE_ITEM SELVAGE_OPTIONAL_PACKAGES liblaszip-dev)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${own_laszip}/lib)
  list(APPEND SELVAGE_OPTIONAL_PACKAGES "selvage (= ${PROJECT_VERSION})")
endif()
# What Dependencies.cmake and OptionalLibraries.cmake find.
string(JOIN ", " CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS libopenmpi-dev libpetsc-real-dev libeigen3-dev libfmt-dev
       libjpeg-dev liblzf-dev libpng-dev libpugixml-dev libtiff-dev libtomlplusplus-dev zlib1g-dev pkg-config
       ${SELVAGE_OPTIONAL_PACKAGES})
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SUGGESTS libboost-graph-dev)

include(CPack)
