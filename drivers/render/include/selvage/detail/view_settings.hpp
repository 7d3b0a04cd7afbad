#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include <selvage/render.hpp>

/// The choices that pictures of shapes and of images share.
namespace selvage::detail {

/// Such as +z or −y.
struct SignedAxis {
  bool operator==(const SignedAxis&) const = default;
  Eigen::Vector3d direction() const { return sign * Eigen::Vector3d::Unit(axis); }

  int axis = 1, sign = 1;
};

/// The plane on which one coordinate is `at`.
struct AxisPlane {
  int axis = 2;
  double at = 0;
};

enum class Colouring { automatic, plain, scale, classes };

/// Whether every value is a whole number or NaN.
bool are_whole_numbers(const Eigen::ArrayXd& values);

/// Whether the name of an attribute or a file has a word such as "label" or "class".
bool names_labels(std::string_view name);

/// Whether whole numbers look like the numbers of regions: they count up from about zero, most equal their neighbours,
/// and they do not rise one by one as a rounded ramp does. `size` is that of a grid, or else the count and two ones.
bool look_like_labels(const Eigen::ArrayXd& values, const std::array<Index, 3>& size);

}  // namespace selvage::detail
