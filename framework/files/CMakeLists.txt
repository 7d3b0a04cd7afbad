target_sources(selvage_framework PRIVATE binary_number.cpp file.cpp line_reader.cpp npy.cpp record_reader.cpp
                                         signal_file.cpp
                                         table_cells.cpp table_reader.cpp table_separator.cpp table_writer.cpp
                                         text_encoding.cpp text_scanner.cpp text_words.cpp)

# Header-only, so the installed package does not depend on it. Global, as the target belongs to the folder above.
find_package(FastFloat REQUIRED GLOBAL)
target_link_libraries(selvage_framework PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float>)
