#include "scalars.hpp"

#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/detail/volume_formats.hpp>

namespace selvage::detail {
namespace {

/// An odd factor permutes the 2²⁴ colours, and sets neighbouring labels far apart. Zero stays black.
Picture label_colours(const Grid& grid, const Signal& labels) {
  Picture picture{int(grid.size[0]), int(grid.size[1]), {}};
  picture.rgb.reserve(3 * labels.size());
  for (const double label : labels.col(0)) {
    const std::uint32_t colour = std::uint32_t(label) * 0x9E6DB5U;
    for (const int shift : {16, 8, 0}) picture.rgb.push_back(std::uint8_t(colour >> shift));
  }
  return picture;
}

/// With the centre in its middle, since that is where a volume is sliced. What lies outside the grid is missing.
Image window_round(const Grid& grid, const Scalar::View& view) {
  Image window{grid, {}};
  std::array<Index, 3> corner{};
  for (Index axis = 0, rest = view.centre; axis < 3; rest /= grid.size[axis++]) {
    const auto half = Index(std::min(std::max(view.reach / grid.spacing[axis], 4.0), double(grid.size[axis] - 1)));
    window.grid.size[axis] = 2 * half + 1;
    corner[axis] = rest % grid.size[axis] - half;
  }
  window.values.resize(window.grid.elements(), 1);
  for (Index x = 0; x < window.values.rows(); ++x) {
    Index element = 0, stride = 1;
    bool inside = true;
    for (Index axis = 0, rest = x; axis < 3; rest /= window.grid.size[axis], stride *= grid.size[axis++]) {
      const Index place = corner[axis] + rest % window.grid.size[axis];
      inside = inside && place >= 0 && place < grid.size[axis];
      element += stride * place;
    }
    window.values(x, 0) = inside ? view.shown(element, 0) : NAN;
  }
  return window;
}

}  // namespace

// A writer takes its type of number from its source, and the image's may be too narrow for labels or weights. So it
// gets the source only for a .npy array that takes NiBabel's order of axes from there.
ImageWriter GridScalars::writer(const std::string& file, Index channels) const {
  const bool x_first = source_ && is_indexed_x_first(source_->header().format);
  return {file, {grid_, 1, channels}, x_first && format_of_name(file) == "npy" ? source_ : nullptr};
}

void GridScalars::check(const std::string& file, bool has_view) const {
  const std::string extension = lower_extension(file);
  if (lower_extension(file) == ".png" && (has_view || grid_.dimension() == 2)) return check_writable(file);
  if (extension != ".csv" && extension != ".npy" && !extension.starts_with(".tif") &&
      !takes_placement(format_of_name(file))) {
    refuse(file, fmt::format("the name must end in {}.npy, .csv, .tif or .nii",
                             has_view || grid_.dimension() == 2 ? ".png, " : ""));
  }
  writer(file);
}

Losses GridScalars::write(const std::string& file, const Scalar& scalar) const {
  if (lower_extension(file) == ".png") {
    if (scalar.name != "label" && !scalar.view)
      refuse(file, "a PNG cannot hold these values: write .npy, .tif or .nii");
    const auto draw = [&](const Scalar::View& view) {
      return render(window_round(grid_, view), {view.options.width, view.options.height, view.options.caption});
    };
    write_file(file, encode_png(scalar.view ? draw(*scalar.view) : label_colours(grid_, scalar.values)));
    return {};
  }
  const bool floats = scalar.name != "label" && !scalar.view;
  const bool has_place = source_ &&
                         (takes_placement(source_->header().format) || source_->header().format == "dicom") &&
                         takes_placement(format_of_name(file));
  const bool placed = floats && has_place;
  ImageWriter out =
      placed ? ImageWriter(file, {grid_, 1, scalar.values.cols(), true}, source_) : writer(file, scalar.values.cols());
  out.write(0, {grid_.layers(), 0, 1}, scalar.values);
  out.finish();
  if (has_place && !placed) return {"the volume's orientation and origin"};
  return {};
}

}  // namespace selvage::detail
