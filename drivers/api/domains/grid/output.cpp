#include "output.hpp"

#include <selvage/detail/scatter_gather.hpp>

namespace selvage::detail {

Signal gather_slabs(const Slab& slab, const Signal& own) {
  Signal whole(slab.ranks.rank() == 0 ? slab.grid.elements() : 0, own.cols());
  double* next = whole.data();
  gather_to_root<double>(
      slab.ranks, {own.data(), std::size_t(own.size())},
      [&](int /*part*/, std::span<const double> values) { next = std::copy(values.begin(), values.end(), next); });
  return whole;
}

GridOutput::GridOutput(Call& call, std::filesystem::path file, const ImageWriter::Shape& shape,
                       const GridInputs& inputs, const Slab& slab)
    : call_(call),
      inputs_(inputs),
      slab_(slab),
      file_(std::move(file)),
      as_floats_(shape.as_floats),
      image_{shape.grid, Signal(0, shape.channels), shape.frames, inputs.source()} {
  if (file_.empty()) return;
  if (!inputs.in_memory()) writer_.emplace(file_, shape, inputs.source(), slab.ranks);
  if (!writer_) on_root(call.world, [&] { const ImageWriter possible(file_, shape, inputs.source()); });
}

void GridOutput::record_changes() {
  if (call_.changes) changes_.emplace(inputs_.header(), call_.options.missing, value_kind(call_), slab_);
}

void GridOutput::write(const Signal& own, const Signal& noise) {
  call_.enter(Stage::write);
  const Index frame = next_++, elements = image_.grid.elements();
  if (changes_) changes_->add(inputs_.read_as_stored(frame, slab_), own, noise);
  if (writer_) return writer_->write(frame, slab_.layers, own);
  const Signal whole = gather_slabs(slab_, own);
  if (whole.rows() == 0) return;
  image_.values.resize(image_.frames * elements, own.cols());
  image_.values.middleRows(frame * elements, elements) = whole;
}

Dataset GridOutput::finish() {
  if (changes_) call_.changes->view = changes_->finish();
  if (writer_) {
    const Losses lost = writer_->finish();
    if (!as_floats_) std::ranges::move(loss_warnings(file_, lost), std::back_inserter(call_.result.warnings));
    return {};
  }
  Dataset data;
  on_root(call_.world, [&] {
    const auto image = as_floats_ ? std::make_shared<Image>(std::move(image_)) : nullptr;
    const auto write_floats = [image](const std::filesystem::path& file) {
      ImageWriter writer(file, {image->grid, image->frames, image->values.cols(), true}, image->source);
      write_frames(writer, *image);
      writer.finish();
      return Losses();
    };
    data = image ? result_data(image, {}, write_floats) : Dataset(std::move(image_));
    call_.write_data(file_, data);
  });
  return data;
}

}  // namespace selvage::detail
