target_sources(selvage_tests PRIVATE image_picture_test.cpp picture_test.cpp)
target_link_libraries(selvage_tests PRIVATE PNG::PNG)
