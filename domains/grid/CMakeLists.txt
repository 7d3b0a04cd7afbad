selvage_add_layer(grid USES io LINKS JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB pugixml::pugixml
                                    $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
selvage_link_optional(grid DCMTK Selvage::dcmjpeg Selvage::dcmjpls Selvage::dcmdata Selvage::oflog Selvage::ofstd)
selvage_link_optional(grid OPENJPEG PkgConfig::SelvageOpenjpeg)
selvage_link_optional(grid OPENEXR PkgConfig::SelvageOpenexr)

# Only the headers, for their structs: the C library prints, and cannot read slabs safely.
target_include_directories(selvage_grid SYSTEM PRIVATE ${SELVAGE_NIFTI_INCLUDE_DIR})
