target_sources(selvage_selvage PRIVATE atlas.cpp ears.cpp mipmap_blur.cpp texel_cell.cpp texture_laplacian.cpp
                                       texture_map.cpp)
