# The fits are a library, so that the tests can call them.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/fit\\.cpp$")
add_library(selvage_training STATIC ${sources})
target_include_directories(selvage_training PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(selvage_training PRIVATE SELVAGE_SOURCE_ROOT="${PROJECT_SOURCE_DIR}")
target_link_libraries(selvage_training PUBLIC Selvage::denoise Selvage::generate fmt::fmt)

add_executable(selvage_fit fit.cpp)
target_link_libraries(selvage_fit PRIVATE selvage_training)

# Only the gradient descent is worth the time that full optimisation takes.
foreach(target selvage_training selvage_fit)
  selvage_compile_options(${target})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
set_source_files_properties(train_network.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
