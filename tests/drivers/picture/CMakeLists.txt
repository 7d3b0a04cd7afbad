target_sources(selvage_tests PRIVATE picture_test.cpp)
target_link_libraries(selvage_tests PRIVATE PNG::PNG)
