# The fits are a library, so that the tests can call them.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/fit\\.cpp$")
add_library(selvage_training STATIC ${sources})
target_include_directories(selvage_training PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(selvage_training PRIVATE SELVAGE_SOURCE_ROOT="${PROJECT_SOURCE_DIR}")
target_link_libraries(selvage_training PUBLIC Selvage::denoise Selvage::generate fmt::fmt)

add_executable(selvage_fit fit.cpp)
target_link_libraries(selvage_fit PRIVATE selvage_training)

selvage_compile_options(selvage_training)
selvage_compile_options(selvage_fit)
