find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
if(NOT nanobind_ROOT)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
find_package(nanobind CONFIG)
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "The Python module needs nanobind: pip install nanobind")
endif()

nanobind_add_module(selvage_python NB_SUPPRESS_WARNINGS module.cpp datasets.cpp operations.cpp filters.cpp)
set_target_properties(nanobind-static PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
selvage_compile_options(selvage_python)
target_link_libraries(selvage_python PRIVATE Selvage::selvage)
# The library's symbols stay private, so that they cannot stand in for those of another module.
target_link_options(selvage_python PRIVATE LINKER:--exclude-libs,ALL)

# In the build tree, the package can be imported from python/.
set(package ${PROJECT_BINARY_DIR}/python/selvage)
set_target_properties(selvage_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                                                INSTALL_RPATH_USE_LINK_PATH ON UNITY_BUILD ON)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/selvage selvage/*.py selvage/*.pyi selvage/py.typed)
foreach(module ${modules})
  configure_file(selvage/${module} ${package}/${module} COPYONLY)
  install(FILES selvage/${module} DESTINATION selvage COMPONENT python EXCLUDE_FROM_ALL)
endforeach()
install(TARGETS selvage_python LIBRARY DESTINATION selvage COMPONENT python EXCLUDE_FROM_ALL)
if(SELVAGE_BUILD_PROGRAM)
  install(TARGETS selvage_cli RUNTIME DESTINATION selvage/bin COMPONENT python EXCLUDE_FROM_ALL)
endif()
