target_sources(selvage_grid PRIVATE
  codec.cpp
  jpeg.cpp
  png.cpp
  png_chunks.cpp
  pnm.cpp
  tiff_directories.cpp
  tiff_geometry.cpp
  tiff_read.cpp
  tiff_read_blocks.cpp
  tiff_stream.cpp
  tiff_tags.cpp
  tiff_write.cpp
  tiff_write_blocks.cpp)
target_link_libraries(selvage_grid PRIVATE JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB)
