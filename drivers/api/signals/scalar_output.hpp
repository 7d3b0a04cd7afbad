#pragma once

#include <selvage/render.hpp>

#include "contents.hpp"

namespace selvage::detail {

/// `name`, or where there are several columns name_0, name_1 and so on.
std::string column_name(const std::string& name, Index column, Index columns);

/// Numbers for each element that are no filtered signal: a region's label, a kernel's weight, or eigenvectors.
struct Scalar {
  std::vector<std::string> column_names() const;

  std::string name;
  Signal values;

  /// How it is drawn, if it can be: these values, round one element.
  struct View {
    Signal shown;
    Index centre;
    double reach;
    RenderOptions options;
    /// Whether the camera is to face the centre.
    bool follows;
  };
  std::optional<View> view = {};
};

/// Writes scalars in the forms that suit a domain. By default those are tables.
class ScalarOutput {
 public:
  virtual ~ScalarOutput() = default;

  /// Throws InputError unless `write` could do its work, for a scalar that has a view or has none.
  virtual void check(const std::string& file, bool has_view) const;
  virtual Losses write(const std::string& file, const Scalar& scalar) const;
  virtual bool has_camera() const { return false; }
  /// As in Contents.
  virtual std::any layout() const { return {}; }
};

/// The data of a result: a Table, which `output` writes.
Dataset scalar_data(std::shared_ptr<const ScalarOutput> output, Scalar scalar);

}  // namespace selvage::detail
