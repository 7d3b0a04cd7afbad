#pragma once

#include <fmt/format.h>

#include <selvage/detail/blur.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

/// Throws InputError on all ranks unless `values` has a row per element and the given number of channels.
inline void check_shape(const Blur& heat, std::string_view role, const Signal& values, Index channels) {
  heat.ranks().together([&] {
    if (values.rows() != heat.size()) {
      throw InputError(
          fmt::format("the {} has {} rows, but the domain has {} elements", role, values.rows(), heat.size()));
    }
    if (values.cols() == 0) throw InputError(fmt::format("the {} has no channels", role));
    if (values.cols() != channels) {
      throw InputError(fmt::format("the {} has {} channels, but the range has {}", role, values.cols(), channels));
    }
  });
}

}  // namespace selvage::detail
