#pragma once

#include <string>

namespace selvage::detail::experiments {

/// The files that a case has come to.
struct Subject {
  /// A command's IN.
  std::string domain;
  /// A table of values on it. If there is one, it is what gets filtered.
  std::string signal = {};
  /// The mesh, if the domain is its texture.
  std::string mesh = {};

  const std::string& values() const { return signal.empty() ? domain : signal; }
  std::string& values() { return signal.empty() ? domain : signal; }
};

}  // namespace selvage::detail::experiments
