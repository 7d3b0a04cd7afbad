target_sources(selvage_tests PRIVATE file_test.cpp signal_file_test.cpp)
