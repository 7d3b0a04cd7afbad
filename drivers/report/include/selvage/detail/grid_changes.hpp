#pragma once

#include <memory>

#include <selvage/detail/image_header.hpp>
#include <selvage/detail/report_page.hpp>
#include <selvage/detail/slab.hpp>

namespace selvage::detail {

/// Follows the change of an image, a volume or a series, a frame at a time, and keeps only what a page can show. No
/// rank needs more than its slab. All calls are collective.
class GridChanges {
 public:
  /// `mark` is a value that means "missing". The slab has the grid, which may be finer than the header's.
  GridChanges(const ImageHeader& header, std::optional<double> mark, const ValueKind& kind, const Slab& slab);
  ~GridChanges();

  /// This part's rows of the next frame. `noise` has no columns if there is no estimate.
  void add(const Signal& before, const Signal& after, const Signal& noise);

  /// The view is complete on the root rank.
  ChangeView finish();

 private:
  class Sampler;
  std::unique_ptr<Sampler> sampler_;
};

}  // namespace selvage::detail
