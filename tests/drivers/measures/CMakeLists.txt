target_sources(selvage_tests PRIVATE measures_test.cpp)
