add_library(selvage_parsers OBJECT parsers.cpp fuzzer.cpp)
selvage_compile_options(selvage_parsers)
target_compile_options(selvage_parsers PRIVATE -O1)
target_link_libraries(selvage_parsers PUBLIC Selvage::cells Selvage::cloud Selvage::complex Selvage::graph Selvage::grid)

target_sources(selvage_tests PRIVATE findings_test.cpp seeds_test.cpp)
target_compile_definitions(selvage_tests PRIVATE SELVAGE_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")
target_link_libraries(selvage_tests PRIVATE selvage_parsers)

if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(selvage_fuzz)
  target_link_libraries(selvage_fuzz PRIVATE selvage_parsers)
  target_link_options(selvage_fuzz PRIVATE -fsanitize=fuzzer)
endif()
