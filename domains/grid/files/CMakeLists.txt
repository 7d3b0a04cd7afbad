target_sources(selvage_grid PRIVATE csv_form.cpp gzip.cpp image_file.cpp image_reader.cpp image_writer.cpp layout.cpp
                                    nifti_form.cpp nifti_header.cpp npy_form.cpp output_form.cpp picture_form.cpp
                                    slab_encoder.cpp)

# Only the headers, for their structs: the C library prints, and cannot read slabs safely.
find_path(SELVAGE_NIFTI_INCLUDE_DIR nifti/nifti2.h REQUIRED)
target_include_directories(selvage_grid SYSTEM PRIVATE ${SELVAGE_NIFTI_INCLUDE_DIR})
target_link_libraries(selvage_grid PRIVATE ZLIB::ZLIB)

add_subdirectory(codecs)
