target_sources(selvage_grid PRIVATE
  codec.cpp
  pnm.cpp)
target_link_libraries(selvage_grid PRIVATE JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB)
