# Each uses only those before it.
foreach(folder measure generate render report filter denoise api experiments)
  add_subdirectory(${folder})
endforeach()

# The whole library.
add_library(selvage_selvage INTERFACE)
add_library(Selvage::selvage ALIAS selvage_selvage)
set_target_properties(selvage_selvage PROPERTIES EXPORT_NAME selvage)
target_include_directories(selvage_selvage INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(selvage_selvage INTERFACE Selvage::experiments)
install(TARGETS selvage_selvage EXPORT SelvageTargets COMPONENT library)
install(DIRECTORY include/ TYPE INCLUDE COMPONENT library)

if(SELVAGE_BUILD_PROGRAM)
  add_subdirectory(cli)
  add_subdirectory(examples)
endif()
if(SELVAGE_BUILD_PYTHON)
  add_subdirectory(python)
endif()
