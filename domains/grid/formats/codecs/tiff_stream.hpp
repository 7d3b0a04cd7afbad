#pragma once

#include <tiffio.h>
#include <array>
#include <string>
#include <string_view>

namespace selvage::detail {

/// Owns a libtiff handle on bytes in memory, and captures its messages so that they are not printed.
class TiffStream {
 public:
  /// `mode` is TIFFOpen's. `input` must outlive the stream. The handle is null if libtiff refuses.
  explicit TiffStream(const std::string& mode, std::string_view input = {});
  TiffStream(const TiffStream&) = delete;
  TiffStream& operator=(const TiffStream&) = delete;
  ~TiffStream();

  TIFF* handle() const { return handle_; }
  std::string_view bytes() const { return bytes_; }

  /// The first error since `forget`, or the first warning that libtiff filled in pixels. Empty if there was none.
  std::string_view fault() const { return fault_.data(); }
  void forget() { fault_[0] = '\0'; }

  /// From now on, all that libtiff reads comes from this much further on in the input.
  void shift(std::size_t bytes) { shift_ = bytes; }

 private:
  static tmsize_t read(thandle_t self, void* data, tmsize_t size);
  static tmsize_t write(thandle_t self, void* data, tmsize_t size);
  static toff_t seek(thandle_t self, toff_t offset, int whence);
  static int fail(TIFF*, void* self, const char* module, const char* format, va_list arguments);
  static int warn(TIFF*, void* self, const char* module, const char* format, va_list arguments);

  std::string_view bytes_;
  std::string output_;
  std::size_t position_ = 0, shift_ = 0;
  std::array<char, 256> fault_{};
  TIFF* handle_ = nullptr;
};

}  // namespace selvage::detail
