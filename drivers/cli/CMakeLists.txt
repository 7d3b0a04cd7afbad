find_package(CLI11 2.1 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(selvage_cli ${sources})
set_target_properties(selvage_cli PROPERTIES OUTPUT_NAME selvage INSTALL_RPATH_USE_LINK_PATH ON)
selvage_compile_options(selvage_cli)
selvage_optimise_less(selvage_cli)
target_link_libraries(selvage_cli PRIVATE Selvage::selvage CLI11::CLI11 fmt::fmt)

add_custom_command(TARGET selvage_cli POST_BUILD COMMAND selvage_cli --manual > selvage.1
                   COMMAND selvage_cli --completion > selvage.bash BYPRODUCTS selvage.1 selvage.bash)
install(TARGETS selvage_cli COMPONENT program)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/selvage.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT program)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/selvage.bash RENAME selvage COMPONENT program
        DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/bash-completion/completions)
