file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list ${lists})
  cmake_path(GET list PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()

# The list of formats in io/ names functions of every domain that has a formats/ folder, and those domains use io/. So
# their static libraries form a cycle, which CMake repeats on the link line. The longest chain of references has five
# steps: a domain, the lookups, the list, the cloud's formats, the mesh's, and the rest of io/.
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */formats)
foreach(folder ${folders})
  cmake_path(GET folder PARENT_PATH domain)
  target_link_libraries(selvage_io INTERFACE $<LINK_ONLY:Selvage::${domain}>)
endforeach()
set_target_properties(selvage_io PROPERTIES LINK_INTERFACE_MULTIPLICITY 6)
