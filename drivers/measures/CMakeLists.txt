target_sources(selvage_selvage PRIVATE compare.cpp compare_images.cpp image_values.cpp noise.cpp ssim.cpp
                                       statistics.cpp sted.cpp volume.cpp)
