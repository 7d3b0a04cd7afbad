#pragma once

#include <fmt/format.h>
#include <cmath>

#include <selvage/error.hpp>

namespace selvage::detail {

inline double positive_sigma(double sigma) {
  if (sigma > 0 && std::isfinite(sigma)) return sigma;
  throw InputError(fmt::format("the range's sigma is {}, but must be positive", sigma));
}

[[noreturn]] inline void refuse_small_sigma(double sigma, long most_samples) {
  throw InputError(fmt::format("a range sigma of {:.3g} needs over {} samples for these values: use a larger one",
                               sigma, most_samples));
}

}  // namespace selvage::detail
