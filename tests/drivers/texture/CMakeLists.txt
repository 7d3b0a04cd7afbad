target_sources(selvage_tests PRIVATE texture_test.cpp)
