target_sources(selvage_tests PRIVATE conversion_test.cpp nifti_test.cpp npy_test.cpp slabs_test.cpp)
