selvage_add_layer(complex
  files/simplex_rows.cpp
  files/simplex_table.cpp
  files/simplices_file.cpp
  src/complex.cpp
  src/complex_laplacian.cpp)
target_link_libraries(selvage_complex PUBLIC Selvage::framework)
