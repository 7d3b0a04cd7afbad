selvage_add_layer(grid
  src/coarse_axis.cpp
  src/coarse_tile.cpp
  src/gaussian_blur.cpp
  src/grid.cpp
  src/grid_laplacian.cpp
  src/slab.cpp
  src/tiling.cpp
  src/window.cpp)
target_link_libraries(selvage_grid PUBLIC Selvage::framework)
add_subdirectory(files)
