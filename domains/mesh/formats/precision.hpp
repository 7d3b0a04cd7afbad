#pragma once

#include <optional>
#include <string>

#include <selvage/detail/binary_number.hpp>
#include <selvage/mesh.hpp>

namespace selvage::detail {

/// How a number is written as text.
struct Spelling {
  NumberType type = NumberType::float64;
  std::optional<int> decimals = {};  ///< Without it, the fewest digits that read back as the same `type`.

  /// The value that the text stands for.
  double round(double value) const;
  void append(std::string& text, double value) const;
};

/// Six decimals resolve a normal or a colour as well as a float32 does.
constexpr Spelling unit_spelling{.decimals = 6};

/// How finely a mesh's coordinates must be stored, judged by its edges and so the same at any scale.
class Precision {
 public:
  explicit Precision(const Mesh& mesh);
  /// For points with no faces, which are taken to sample a surface within a box of this diagonal.
  Precision(double diagonal, Index points);

  Spelling spelling() const;
  /// Whether `type` holds the points so well that no one would see the rounding.
  bool fits(NumberType type, const Points& points) const;

 private:
  double spacing_;
};

/// float32 if that changes no value, else float64.
NumberType exact_float_type(const Eigen::ArrayXd& values);

}  // namespace selvage::detail
