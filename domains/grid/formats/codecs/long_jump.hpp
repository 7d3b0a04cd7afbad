#pragma once

#include <array>
#include <csetjmp>
#include <cstdio>
#include <new>
#include <string>
#include <string_view>

namespace selvage::detail {

/// setjmp and longjmp for libpng and libjpeg, whose error handlers must not return.
class LongJump {
 public:
  /// False if `leave` was called. No object with a destructor may be alive within `calls` while it is in the library.
  template <class Calls>
  bool attempt(const Calls& calls) {
    if (setjmp(target_) != 0) return false;
    calls();
    return true;
  }

  [[noreturn]] void leave(const char* cause) {
    std::snprintf(cause_.data(), cause_.size(), "%s", cause);
    std::longjmp(target_, 1);
  }

  /// For a callback, from which an exception would have to pass through C.
  void append(std::string& bytes, const void* more, std::size_t size) {
    try {
      bytes.append(static_cast<const char*>(more), size);
      return;
    } catch (const std::bad_alloc&) {
      // Jumping from within the handler would leak the exception.
    }
    leave("there is not enough memory");
  }

  std::string_view cause() const { return cause_.data(); }

 private:
  std::jmp_buf target_{};
  std::array<char, 256> cause_{};
};

}  // namespace selvage::detail
