selvage_add_layer(cells
  files/gmsh_read.cpp
  files/gmsh_write.cpp
  files/legacy_vtk_read.cpp
  files/legacy_vtk_write.cpp
  files/number_cursor.cpp
  files/tet_mesh_file.cpp
  files/tet_source.cpp
  files/vtu_coding.cpp
  files/vtu_read.cpp
  files/vtu_write.cpp
  src/tet_laplacian.cpp
  src/tet_mesh.cpp)
target_link_libraries(selvage_cells PUBLIC Selvage::framework PRIVATE pugixml::pugixml ZLIB::ZLIB)
