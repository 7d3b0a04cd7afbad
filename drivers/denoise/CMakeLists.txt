selvage_add_layer(denoise USES filter cloud)
# Apart, so that a new fit recompiles nothing else.
set_source_files_properties(mesh/weights.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(SELVAGE_BUILD_TESTS)
  add_subdirectory(training)
endif()
