#pragma once

#include <selvage/detail/grid_filter.hpp>

#include "grid_values.hpp"
#include "mask.hpp"

namespace selvage::detail {

/// An image or a volume with its guide and its mask, and from them a slab's signals, frame by frame.
class GridInputs {
 public:
  /// Takes the options that name them, gives every rank the root rank's, and checks that they fit together. Collective.
  GridInputs(const Dataset& data, Call& call, bool guided);

  const std::shared_ptr<const ImageReader>& source() const { return source_->source(); }
  const ImageHeader& header() const { return source_->header(); }
  /// Of the image whose edges are kept.
  const ImageHeader& guide_header() const { return guide_ ? guide_->header() : header(); }

  bool in_memory() const { return source_->in_memory(); }
  bool has_guide() const { return guide_.has_value(); }
  bool along_normals() const { return along_normals_; }
  bool upsamples() const { return fine_.size != coarse_.size; }

  /// The input's grid, and the result's, which is the guide's. Both have the spacing that sigma is measured in.
  const Grid& input_grid() const { return coarse_; }
  const Grid& grid() const { return fine_; }

  struct Frame {
    /// Missing where the file's value is, where the mask is zero, and where it is wholly transparent.
    Signal signal;
    /// Empty if there is none.
    Signal guide;
    /// The rows that are to come out as they went in, and their values.
    std::vector<Index> kept;
    std::vector<double> kept_values;
    /// The other channels of an element that is filled because some hold no data: each place in the signal, and value.
    std::vector<std::pair<Index, double>> kept_channels;
    const GridInputs* inputs = nullptr;

    void keep(Index x, Value value);
    /// Puts those back, and moves any other value that would be taken for a missing one.
    void restore(Signal& result) const;
  };

  /// Takes the options `fill` and `max_hole`, and returns the first.
  bool take_fill(Call& call);

  /// With `fill`, missing values are not among those kept, unless their hole is too wide. Collective.
  Frame read(Index frame, const Slab& slab, bool fill) const;

  /// The input's own values on the slab, with no mask applied. Collective.
  Signal read_as_stored(Index frame, const Slab& slab) const;

 private:
  /// Aligns the guide or the mask to the input. Collective.
  void lay_over(Call& call, GridValues& second, const std::string& name, bool may_be_finer) const;
  bool fits(const Grid& second, bool may_be_finer) const;
  void check_sizes(const std::string& in, const std::string& guide, const std::string& mask);

  /// Zero where an element is masked or transparent; empty if none is. Collective.
  Signal read_mask(Index frame, const Slab& slab, const IndexRange& layers) const;

  void avoid_marks(Signal& result) const;

  std::optional<GridValues> source_, guide_, mask_;
  Mask mask_test_;
  bool along_normals_ = false, alpha_masks_ = false, guided_by_itself_ = false;
  /// Whether the result goes to a file that keeps the input's type of number.
  bool keeps_type_ = false;
  std::optional<double> missing_, max_hole_;
  Grid coarse_, fine_;
};

}  // namespace selvage::detail
