#pragma once

#include "filter_flags.hpp"

namespace selvage::cli {

/// The flags of `denoise` that meshes and clouds share.
struct DenoiseFlags {
  /// Takes --method.
  DenoiseFlags(Request& request, Report& report);
  void take_rest(Request& request, const Scale& scale, Report& report);

  /// For Request::refuse_the_rest.
  std::string job(std::string_view shape) const;

  /// Whether it is our own method, which takes only the strength; the paper's take only the task.
  bool recipe;
  double strength = 1;
  detail::FilterSettings task;
};

void denoise_mesh(Request& request, Report& report);
void denoise_cloud(Request& request, Report& report);

}  // namespace selvage::cli
