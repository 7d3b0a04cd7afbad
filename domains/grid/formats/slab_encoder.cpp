#include "slab_encoder.hpp"

#include <cmath>

#include <selvage/detail/image_values.hpp>

namespace selvage::detail {

void SlabEncoder::encode(Index frame, const BlockRange& layers, const Signal& given, Gaps gaps, const Sink& sink) {
  const ImageHeader& header = container_.header;
  const std::optional<Signal> moved = clear_of_no_data(given);
  const Signal& values = moved ? *moved : given;
  if (!header.alpha) return encode_pieces({frame, layers, header.channels}, values.data(), gaps, sink);
  const Index size = header.grid.layer_size();
  Signal joined(size, header.channels + 1);
  for (Index layer = layers.begin; layer < layers.end; ++layer) {
    joined.leftCols(header.channels) = values.middleRows((layer - layers.begin) * size, size);
    joined.rightCols(1) = alpha_of_layer(frame, layer);
    encode_pieces({frame, {layer, layer + 1}, joined.cols()}, joined.data(), gaps, sink);
  }
}

/// A copy in which no value is left that would become a hole by being rounded or clamped. Empty if there is none.
std::optional<Signal> SlabEncoder::clear_of_no_data(const Signal& values) const {
  const ImageHeader& header = container_.header;
  // Only the source's own format declares its no-data value.
  if (!header.no_data || source_ == nullptr || source_->container.header.format != header.format) return {};
  const MissingValues holes(source_->container.header, {});
  std::optional<Signal> moved;
  for (Index k = 0; k < values.size(); ++k) {
    const double value = values(k), clear = avoid_mark(value, *header.no_data, header);
    if (same_number(clear, value) || holes.is_no_data(value)) continue;
    if (!moved) moved = values;
    (*moved)(k) = clear;
  }
  return moved;
}

void SlabEncoder::encode_pieces(const Selection& slab, const double* values, Gaps gaps, const Sink& sink) {
  const bool restore = needs_originals();
  for_each_piece(container_.layout, slab, gaps, [&](const Piece& piece) {
    sink(piece, [&](char* bytes) {
      piece.for_each_run([&](const NumberRun& run, Index byte, Index value) {
        store_numbers(container_.layout.coding, run, values + value, bytes + byte, counts_);
      });
      if (restore) restore_unchanged(piece, values, bytes);
    });
  });
}

/// Whether unchanged values must be copied from the source's bytes, because encoding them again might change them:
/// 64-bit integers, scaled floats and no-data values. That needs the same layout in both files.
bool SlabEncoder::needs_originals() const {
  if (source_ == nullptr || source_->container.header.format != container_.header.format) return false;
  const Layout &ours = container_.layout, &theirs = source_->container.layout;
  if (ours.size != theirs.size || ours.steps != theirs.steps || ours.end - ours.begin != theirs.end - theirs.begin)
    return false;
  const NumberCoding& coding = ours.coding;
  return coding.holds_integers() ? size_of(coding.type) == 8 : coding.is_scaled() || !std::isnan(coding.missing);
}

void SlabEncoder::restore_unchanged(const Piece& piece, const double* values, char* bytes) const {
  const Layout& layout = source_->container.layout;
  const std::size_t number_bytes = size_of(layout.coding.type);
  std::string original(piece.size, '\0');
  source_->bytes.read(piece.offset - container_.layout.begin + layout.begin, original);
  std::vector<double> before;
  piece.for_each_run([&](const NumberRun& run, Index byte, Index value) {
    before.resize(run.count);
    load_numbers(layout.coding, {run.count, run.byte_step, 1}, &original[byte], before.data());
    for (Index k = 0; k < run.count; ++k) {
      const double after = values[value + k * run.value_step];
      const Index at = byte + k * run.byte_step;
      if (same_number(after, before[k])) original.copy(bytes + at, number_bytes, at);
    }
  });
}

/// One layer of the source's alpha, resampled by nearest neighbour, in the units of the output's values.
Signal SlabEncoder::alpha_of_layer(Index frame, Index layer) const {
  const ImageHeader &from = source_->container.header, &to = container_.header;
  const auto nearest = [&](int axis, Index k) { return (2 * k + 1) * from.grid.size[axis] / (2 * to.grid.size[axis]); };
  const bool volume = to.grid.dimension() == 3;
  const Index own = nearest(volume ? 2 : 1, layer);
  // A single slice that is made finer along z has rows for layers.
  const IndexRange read =
      volume == (from.grid.dimension() == 3) ? IndexRange{own, own + 1} : IndexRange{0, from.grid.layers()};
  const Signal coarse = source_->read(frame, read, true);

  const Index width = to.grid.size[0];
  Signal alpha(to.grid.layer_size(), 1);
  for (Index y = 0; y < alpha.rows() / width; ++y) {
    const Index row = nearest(1, volume ? y : layer) - (from.grid.dimension() == 3 ? 0 : read.begin);
    for (Index x = 0; x < width; ++x) alpha(y * width + x) = coarse(row * from.grid.size[0] + nearest(0, x));
  }
  const double gain = full_scale(to) / full_scale(from) * to.slope / from.slope;
  return (alpha - from.intercept) * gain + to.intercept;
}

}  // namespace selvage::detail
