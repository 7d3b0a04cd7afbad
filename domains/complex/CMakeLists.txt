selvage_add_layer(complex
  files/simplex_rows.cpp
  files/simplex_table.cpp
  files/simplices_file.cpp
  src/complex.cpp
  src/complex_laplacian.cpp)
target_link_libraries(selvage_complex PUBLIC Selvage::framework)
# For table_cells.hpp.
target_include_directories(selvage_complex PRIVATE ${PROJECT_SOURCE_DIR}/framework/files)
