#pragma once

#include <selvage/detail/colour_scale.hpp>
#include <selvage/detail/view_settings.hpp>

namespace selvage::detail {

/// The colours of values, and the key to them: a scale, or a distinct colour for each class.
class Legend {
 public:
  /// Colouring::plain is a scale of greys. `of_survey` gives classes the names and colours usual for a LAS file's.
  Legend(const Eigen::ArrayXd& values, Colouring colouring, bool of_survey = false);

  bool has_classes() const { return colouring_ == Colouring::classes; }
  bool is_grey() const { return colouring_ == Colouring::plain; }
  const ColourScale& scale() const { return scale_; }

  /// NaN is grey.
  Tint tint(double value) const;

  /// In the band at the bottom of the picture.
  void draw(Picture& picture, std::string_view name) const;

 private:
  struct Class {
    double value;
    Index count;
    Tint tint;
    std::string label;
  };

  void draw_classes(Picture& picture, std::string_view name) const;

  Colouring colouring_;
  ColourScale scale_;
  /// In the order of their values.
  std::vector<Class> classes_;
};

}  // namespace selvage::detail
