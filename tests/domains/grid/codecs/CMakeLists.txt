target_sources(selvage_tests PRIVATE codecs_test.cpp jpeg_test.cpp png_test.cpp pnm_test.cpp tiff_test.cpp)
target_include_directories(selvage_tests PRIVATE ${PROJECT_SOURCE_DIR}/domains/grid/files)
target_link_libraries(selvage_tests PRIVATE JPEG::JPEG TIFF::TIFF ZLIB::ZLIB)
