#pragma once

#include <selvage/detail/number_format.hpp>
#include <selvage/mesh.hpp>

namespace selvage::detail {

/// Six decimals resolve a normal or a colour as well as a float32 does.
constexpr NumberFormat unit_format{.decimals = 6};

/// How many digits a mesh's coordinates need. It is relative to the mean edge length, and so the same at any scale.
class Precision {
 public:
  explicit Precision(const Mesh& mesh);
  /// For points with no faces, which are taken to sample a surface within a box of this diagonal.
  Precision(double diagonal, Index points);

  /// For the same points times a factor.
  Precision scaled(double factor) const { return {spacing_ * factor, 1}; }

  NumberFormat number_format() const;
  /// Whether `type` holds the points so well that no one would see the rounding.
  bool fits(NumberType type, const Points& points) const;

 private:
  double spacing_;
};

/// float32 if that changes no value, else float64.
NumberType exact_float_type(const Eigen::ArrayXd& values);

}  // namespace selvage::detail
