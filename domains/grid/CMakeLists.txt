selvage_add_layer(grid
  src/grid.cpp)
target_link_libraries(selvage_grid PUBLIC Selvage::framework)
add_subdirectory(files)
