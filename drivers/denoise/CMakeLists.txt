selvage_add_layer(denoise USES filter cloud)

# The weights are compiled in, and apart, so that a new fit recompiles nothing else.
foreach(domain mesh cloud)
  foreach(network noise filter)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${domain}/${network}.weights)
    file(READ ${domain}/${network}.weights ${network}_hex HEX)
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${domain}_weights.cpp)
  configure_file(weights.cpp.in ${source} @ONLY)
  target_sources(selvage_denoise PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()

if(SELVAGE_BUILD_TESTS)
  add_subdirectory(training)
endif()

# The denoiser of signals shares no code with the others, and is compiled beside them.
get_target_property(unity selvage_denoise UNITY_BUILD)
if(unity)
  get_target_property(sources selvage_denoise SOURCES)
  set_target_properties(selvage_denoise PROPERTIES UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP shapes_and_grids)
  list(FILTER sources INCLUDE REGEX "^signal/")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP signals)
endif()
