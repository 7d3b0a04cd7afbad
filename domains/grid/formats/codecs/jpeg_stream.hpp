#pragma once

#include <algorithm>
#include <cstdio>
#include <string_view>
#include <type_traits>

// libjpeg's headers need <cstdio> before them, and this order.
#include <jpeglib.h>

#include <jerror.h>

#include "long_jump.hpp"

namespace selvage::detail {

/// Owns libjpeg's state, for compression or for decompression. It is to be created within `jump.attempt`.
template <class State>
class JpegStream {
 public:
  JpegStream() {
    state.err = jpeg_std_error(&errors_);
    state.client_data = this;
    errors_.error_exit = fail;
    errors_.emit_message = warn;
  }
  JpegStream(const JpegStream&) = delete;
  JpegStream& operator=(const JpegStream&) = delete;
  ~JpegStream() { jpeg_destroy(reinterpret_cast<j_common_ptr>(&state)); }

  /// Sends what is compressed to `output`.
  void collect_output() {
    destination_.init_destination = [](j_compress_ptr c) { of(c).drain(0); };
    destination_.empty_output_buffer = [](j_compress_ptr c) { return of(c).drain(buffer_size); };
    destination_.term_destination = [](j_compress_ptr c) { of(c).drain(buffer_size - c->dest->free_in_buffer); };
    state.dest = &destination_;
  }

  State state{};
  LongJump jump;
  /// What is being decompressed, and how many of its bytes were skipped though they are no plain padding.
  std::string_view input;
  std::size_t stray_bytes = 0;
  std::string output;

 private:
  static constexpr std::size_t buffer_size = 4096;

  static JpegStream& of(auto* state) { return *static_cast<JpegStream*>(state->client_data); }

  static void fail(j_common_ptr common) {
    std::array<char, JMSG_LENGTH_MAX> cause{};
    common->err->format_message(common, cause.data());
    of(common).jump.leave(common->err->msg_code == JWRN_JPEG_EOF ? "the file is cut off" : cause.data());
  }

  /// libjpeg fills in the pixels that it cannot decode, and only warns. So most warnings are treated as errors.
  static void warn(j_common_ptr common, int level) {
    const int code = common->err->msg_code;
    if (level >= 0 || code == JWRN_JFIF_MAJOR || code == JWRN_ADOBE_XFORM || code == JWRN_NOT_SEQUENTIAL) return;
    if constexpr (std::is_same_v<State, jpeg_decompress_struct>) {
      if (code == JWRN_EXTRANEOUS_DATA && of(common).may_skip(common->err->msg_parm.i)) return;
    }
    fail(common);
  }

  /// Bytes that are left over after a scan are padding if they are all alike. Cameras also leave a few of any value at
  /// the end. Any more mean that the scan is damaged, and was decoded too soon.
  bool may_skip(const int* count_and_marker) {
    if (state.input_scan_number == 0) return true;
    const std::size_t end = input.size() - state.src->bytes_in_buffer;
    const std::size_t count = std::min<std::size_t>(count_and_marker[0], end);
    const std::string_view skipped = input.substr(end - count, count);
    if (count == 0 || skipped.find_first_not_of(skipped[0]) == std::string_view::npos) return true;
    stray_bytes += count;
    return count_and_marker[1] == JPEG_EOI && count <= 16;
  }

  boolean drain(std::size_t size) {
    jump.append(output, buffer_.data(), size);
    destination_.next_output_byte = buffer_.data();
    destination_.free_in_buffer = buffer_size;
    return TRUE;
  }

  jpeg_error_mgr errors_{};
  jpeg_destination_mgr destination_{};
  std::array<JOCTET, buffer_size> buffer_{};
};

}  // namespace selvage::detail
