#include "tiff_stream.hpp"

#include <algorithm>
#include <cstdio>
#include <stdexcept>

namespace selvage::detail {

TiffStream::TiffStream(const std::string& mode, std::string_view input) : bytes_(input) {
  TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
  if (options == nullptr) throw std::bad_alloc();
  TIFFOpenOptionsSetErrorHandlerExtR(options, fail, this);
  TIFFOpenOptionsSetWarningHandlerExtR(options, warn, this);
  const auto close = [](thandle_t) { return 0; };
  const auto size = [](thandle_t self) -> toff_t { return static_cast<TiffStream*>(self)->bytes_.size(); };
  handle_ = TIFFClientOpenExt("TIFF", mode.c_str(), this, read, write, seek, close, size, nullptr, nullptr, options);
  TIFFOpenOptionsFree(options);
}

TiffStream::~TiffStream() {
  if (handle_ != nullptr) TIFFClose(handle_);
}

tmsize_t TiffStream::read(thandle_t self, void* data, tmsize_t size) {
  auto& stream = *static_cast<TiffStream*>(self);
  const std::string_view bytes = stream.bytes_.substr(stream.shift_);
  if (stream.position_ >= bytes.size()) return 0;
  const std::size_t count = bytes.copy(static_cast<char*>(data), size, stream.position_);
  stream.position_ += count;
  return static_cast<tmsize_t>(count);
}

tmsize_t TiffStream::write(thandle_t self, void* data, tmsize_t size) {
  auto& stream = *static_cast<TiffStream*>(self);
  try {
    stream.output_.resize(std::max(stream.output_.size(), stream.position_ + size));
  } catch (const std::exception&) {
    return -1;
  }
  std::copy_n(static_cast<const char*>(data), size, &stream.output_[stream.position_]);
  stream.position_ += size;
  stream.bytes_ = stream.output_;
  return size;
}

toff_t TiffStream::seek(thandle_t self, toff_t offset, int whence) {
  auto& stream = *static_cast<TiffStream*>(self);
  return stream.position_ = offset + (whence == SEEK_CUR   ? stream.position_
                                      : whence == SEEK_END ? stream.bytes_.size()
                                                           : 0);
}

int TiffStream::fail(TIFF*, void* self, const char*, const char* format, va_list arguments) {
  auto& fault = static_cast<TiffStream*>(self)->fault_;
  if (fault[0] == '\0') std::vsnprintf(fault.data(), fault.size(), format, arguments);
  std::ranges::replace(fault, '\n', ' ');
  return 1;  // Keeps the message from the global handlers.
}

int TiffStream::warn(TIFF* tiff, void* self, const char* module, const char* format, va_list arguments) {
  const std::string_view name = module != nullptr ? module : "";
  const bool invents_pixels = name == "JPEGLib" || name == "LibJpeg" || name.starts_with("Fax");
  return invents_pixels ? fail(tiff, self, module, format, arguments) : 1;
}

}  // namespace selvage::detail
