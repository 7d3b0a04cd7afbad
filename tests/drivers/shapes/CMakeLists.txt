target_sources(selvage_tests PRIVATE shapes_test.cpp)
