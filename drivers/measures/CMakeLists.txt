target_sources(selvage_selvage PRIVATE compare.cpp noise.cpp sted.cpp volume.cpp)
