target_sources(selvage_tests PRIVATE read_mesh_test.cpp write_mesh_test.cpp)
