#pragma once

#include <any>
#include <string_view>

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// A Laplacian with one signal on it. A new domain whose formats read and write this needs no other code: filter,
/// enhance, histogram and kernel then take its files.
struct PlainDomain {
  Laplacian laplacian;
  Signal values;
  /// Whatever else the format needs to write the file again.
  std::any source = {};
  /// As in Format::domain. The reader's caller sets it.
  std::string_view domain = {};
};

}  // namespace selvage::detail
