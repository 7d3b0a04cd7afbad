target_sources(selvage_grid PRIVATE codec.cpp)
