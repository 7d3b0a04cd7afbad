# Warnings and language level for every target of ours.
function(selvage_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fno-trapping-math
                                           $<$<BOOL:${SELVAGE_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# For code in which no loop is hot, and which takes long to optimise fully.
function(selvage_optimise_less target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

# A layer is a library of all the sources under the present folder, but for the programs in training/. It sees only its
# own headers, and the include/ folders of the layers that it USES. So the build refuses any other dependency.
function(selvage_add_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;LINKS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  list(FILTER sources EXCLUDE REGEX "^training/")
  add_library(selvage_${name} STATIC ${sources})
  add_library(Selvage::${name} ALIAS selvage_${name})
  set_target_properties(selvage_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  # Otherwise Make would not start a layer until those that it uses are built.
  set_target_properties(selvage_${name} PROPERTIES OPTIMIZE_DEPENDENCIES ON)
  # Most of a file's time goes to Eigen's headers, so files are joined into a few units, in a user's build too.
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(selvage_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
  selvage_compile_options(selvage_${name})
  target_include_directories(selvage_${name} PRIVATE . PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  list(TRANSFORM layer_USES PREPEND Selvage::)
  target_link_libraries(selvage_${name} PUBLIC ${layer_USES} PRIVATE fmt::fmt ${layer_LINKS})
  install(TARGETS selvage_${name} EXPORT SelvageTargets COMPONENT library)
  install(DIRECTORY include/ TYPE INCLUDE COMPONENT library)
endfunction()

# Links a layer to an optional library's targets if the build has it, and then defines SELVAGE_HAS_<LIBRARY> there.
function(selvage_link_optional layer library)
  if(library IN_LIST SELVAGE_LIBRARIES)
    target_link_libraries(selvage_${layer} PRIVATE ${ARGN})
    target_compile_definitions(selvage_${layer} PRIVATE SELVAGE_HAS_${library})
  endif()
endfunction()
