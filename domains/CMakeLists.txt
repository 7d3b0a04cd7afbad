add_subdirectory(cells)
add_subdirectory(graph)
add_subdirectory(grid)
add_subdirectory(mesh)
