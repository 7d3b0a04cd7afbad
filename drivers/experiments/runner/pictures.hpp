#pragma once

#include <selvage/render.hpp>

#include "experiment.hpp"
#include "subject.hpp"

/// How a case is shown.
namespace selvage::detail::experiments {

/// From a study's `render`. Throws InputError for a value out of range.
RenderOptions view_of(const Settings& settings);

struct Comparison {
  Subject before, after;
  /// What the values should be, or empty.
  std::string reference;
  /// The field that was filtered, as the first step named it, or empty.
  std::string field;
};

/// "before" and "after", with one camera and one scale, and "error". Fewer where the domain or the files give none.
std::vector<std::pair<std::string, Picture>> draw_comparison(const Comparison& files, const RenderOptions& view);

}  // namespace selvage::detail::experiments
