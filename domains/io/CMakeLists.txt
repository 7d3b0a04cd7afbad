selvage_add_layer(io USES framework LINKS ZLIB::ZLIB $<BUILD_INTERFACE:FastFloat::fast_float>)
selvage_link_optional(io LIBZIP PkgConfig::SelvageLibzip)
# Apart, so that a new line in it recompiles nothing else.
set_source_files_properties(format_list.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
