selvage_add_layer(experiments USES api LINKS tomlplusplus::tomlplusplus $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
selvage_optimise_less(selvage_experiments)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS runner/page.css runner/page.js)
file(READ runner/page.css page_style)
file(READ runner/page.js page_script)
configure_file(runner/page_assets.hpp.in page_assets.hpp @ONLY)
target_include_directories(selvage_experiments PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
