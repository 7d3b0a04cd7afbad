selvage_add_layer(selvage USES denoise generate render cells complex graph texture)
set_target_properties(selvage_selvage PROPERTIES OUTPUT_NAME selvage)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS SELVAGE_VERSION="${PROJECT_VERSION}")
