#include <algorithm>
#include <cmath>

#include <selvage/detail/text.hpp>
#include <selvage/detail/view_settings.hpp>

namespace selvage::detail {

bool are_whole_numbers(const Eigen::ArrayXd& values) {
  return (values.isNaN() || (values.abs() < 0x1p53 && values == values.floor())).all();
}

bool names_labels(std::string_view name) {
  const std::string text = lower_case(name);
  constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";
  for (std::size_t begin = text.find_first_of(letters); begin != std::string::npos;) {
    const std::size_t end = text.find_first_not_of(letters, begin);
    const std::string_view word = std::string_view(text).substr(begin, end - begin);
    for (const std::string_view known : {"label", "class", "classification", "category", "cluster", "region", "segment",
                                         "segmentation", "seg", "aseg", "aparc", "atlas", "material", "gmsh"}) {
      if (!word.starts_with(known)) continue;
      const std::string_view ending = word.substr(known.size());
      if (ending.empty() || ending == "s" || ending == "es") return true;
    }
    begin = text.find_first_of(letters, end);
  }
  return false;
}

bool look_like_labels(const Eigen::ArrayXd& values, const std::array<Index, 3>& size) {
  const Eigen::ArrayXd known = values.isNaN().select(0, values);
  const double least = values.isNaN().select(HUGE_VAL, values).minCoeff(), greatest = known.maxCoeff();
  if (std::abs(least) > 1 || greatest > double(values.size())) return false;
  std::vector<bool> present(std::size_t(greatest + 2));
  for (const double value : values) {
    if (!std::isnan(value)) present[std::size_t(value + 1)] = true;
  }
  const auto classes = double(std::ranges::count(present, true));
  const bool is_grid = size[1] > 1;
  if (classes < (is_grid ? 2 : 3) || greatest > 2 * classes) return false;

  // The background is left out, since a dark image has much of it too.
  Index pairs = 0, changes = 0, steps_of_one = 0;
  for (Index axis = 0, stride = 1; axis < 3; stride *= size[axis++]) {
    for (Index k = 0; k < known.size(); ++k) {
      if (k / stride % size[axis] == 0 || (known[k] == 0 && known[k - stride] == 0)) continue;
      const double step = std::abs(known[k] - known[k - stride]);
      ++pairs;
      changes += step > 0 ? 1 : 0;
      steps_of_one += step == 1 ? 1 : 0;
    }
  }
  const bool is_ramp = (classes > 8 || !is_grid) && 5 * steps_of_one > 3 * changes;
  return 3 * changes < pairs && !is_ramp;
}

}  // namespace selvage::detail
