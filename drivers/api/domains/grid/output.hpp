#pragma once

#include "inputs.hpp"
#include "report/change_record.hpp"

namespace selvage::detail {

/// The rows of all parts, on the root rank. Collective.
Signal gather_slabs(const Slab& slab, const Signal& own);

/// An image that is made a frame at a time. From a file to a file it streams. Otherwise the root rank gathers it.
/// All calls are collective.
class GridOutput {
 public:
  /// Throws InputError at once if the file could not be written. Its name may be empty. The call, the inputs and the
  /// slab must outlive this.
  GridOutput(Call& call, std::filesystem::path file, const ImageWriter::Shape& shape, const GridInputs& inputs,
             const Slab& slab);

  /// Makes this the result that the call's report shows, if there is to be one.
  void record_changes();

  /// This part's rows of the next frame. Only a report has a use for the noise.
  void write(const Signal& own, const Signal& noise = {});

  /// Writes the file, with a warning for what it does not keep. Returns the image on the root rank, unless it streamed.
  Dataset finish();

 private:
  Call& call_;
  const GridInputs& inputs_;
  const Slab& slab_;
  std::filesystem::path file_;
  bool as_floats_;
  std::optional<ImageWriter> writer_;
  std::optional<GridChanges> changes_;
  Image image_;
  Index next_ = 0;
};

}  // namespace selvage::detail
