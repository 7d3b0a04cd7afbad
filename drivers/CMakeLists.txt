# Each uses only those before it.
foreach(folder measure generate render filter denoise api)
  add_subdirectory(${folder})
endforeach()

if(SELVAGE_BUILD_PROGRAM)
  add_subdirectory(cli)
  add_subdirectory(examples)
endif()
