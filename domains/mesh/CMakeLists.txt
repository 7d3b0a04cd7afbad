selvage_add_layer(mesh src/mesh.cpp)
target_link_libraries(selvage_mesh PUBLIC Selvage::framework)
add_subdirectory(files)
