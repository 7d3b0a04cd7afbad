selvage_add_layer(report USES render cells)
selvage_optimise_less(selvage_report)

set(page_script "")
foreach(name colours.js rasteriser.js scene_viewer.js grid_viewer.js gestures.js page.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/${name})
  file(READ page/${name} text)
  string(APPEND page_script "${text}")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/page.css)
file(READ page/page.css page_style)
configure_file(page/report_assets.hpp.in report_assets.hpp @ONLY)
# The page has the colour map of render's pictures.
target_include_directories(selvage_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR} ../render)
