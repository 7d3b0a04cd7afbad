add_executable(selvage_bench inputs.cpp)
selvage_compile_options(selvage_bench)
target_link_libraries(selvage_bench PRIVATE Selvage::selvage)
