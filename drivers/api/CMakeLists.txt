selvage_add_layer(api USES denoise generate render report cells complex graph texture
                      LINKS $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
selvage_optimise_less(selvage_api)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS SELVAGE_VERSION="${PROJECT_VERSION}")
