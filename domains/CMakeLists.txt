add_subdirectory(cells)
add_subdirectory(grid)
add_subdirectory(mesh)
