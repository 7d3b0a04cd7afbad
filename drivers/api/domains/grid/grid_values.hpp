#pragma once

#include <selvage/detail/alignment.hpp>
#include <selvage/detail/image_slabs.hpp>

#include "domain_table.hpp"

namespace selvage::detail {

/// An image or a volume in a file or in memory, to be read a slab at a time.
class GridValues {
 public:
  GridValues(const Dataset& data, const ArrayAxes& axes);
  /// For one that goes with an image on the grid `like`. A plain array is taken to be on that grid.
  GridValues(const Input& input, const Grid& like, bool x_first = false);

  /// Gives every rank the root rank's, which may be none. They open its file, or else get a copy of its values.
  /// Collective.
  static void share(std::optional<GridValues>& values, const Ranks& ranks);

  /// From now on the header's grid, and all that is read, have their axes in this order. It comes after share().
  void reorient(const Reorientation& reorientation);

  bool in_memory() const { return data_.holds<Image>(); }
  const ImageHeader& header() const { return header_; }
  /// The file that it came from, if any. A copy on another rank has none.
  const std::shared_ptr<const ImageReader>& source() const { return source_; }

  Signal read(Index frame, const IndexRange& layers) const;
  /// Zero where an element is transparent, whatever the file's scaling.
  Signal read_alpha(const IndexRange& layers, Index frame = 0) const;

 private:
  Dataset data_;
  ArrayAxes axes_;
  std::shared_ptr<const ImageReader> source_;
  ImageHeader header_;
  Grid stored_grid_;
  Reorientation reorientation_;
  /// In a copy on another rank.
  Signal alpha_;
};

/// How to read the arrays among a call's inputs and its output. Beside a NIfTI image they are indexed as NiBabel's are.
/// Takes the option `dimensions` only if there is an array.
ArrayAxes take_array_axes(Call& call, const std::vector<Dataset>& inputs);

/// Takes the options that say how to read an image, and refuses any that are still left. Returns `missing` too.
std::pair<ArrayAxes, std::optional<double>> take_grid_options(Call& call, const std::vector<Dataset>& inputs);

/// Passes on what the reader of the file `name` had to assume or to leave out.
void warn_of_reading(Call& call, const std::string& name, const ImageHeader& header);

/// "640x480" or "181x217x181".
std::string describe_size(const Grid& grid);

}  // namespace selvage::detail
