selvage_add_layer(denoise USES filter cloud)

# The weights are compiled in, and apart, so that a new fit recompiles nothing else.
foreach(network noise filter)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS mesh/${network}.weights)
  file(READ mesh/${network}.weights ${network}_hex HEX)
endforeach()
configure_file(mesh/weights.cpp.in weights.cpp @ONLY)
target_sources(selvage_denoise PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/weights.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/weights.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(SELVAGE_BUILD_TESTS)
  add_subdirectory(training)
endif()
