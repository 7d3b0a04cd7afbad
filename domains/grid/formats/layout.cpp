#include "layout.hpp"

#include <algorithm>

namespace selvage::detail {
namespace {

constexpr Index most_piece_bytes = Index{1} << 19;
constexpr Index most_gap_bytes = 4096;

using RunBox = std::array<NumberRun, 4>;

/// The file's fastest axis first. Axes that continue one another, in the file and in the slab, become one.
RunBox joined_runs(RunBox runs) {
  std::sort(runs.begin(), runs.end(), [](const NumberRun& a, const NumberRun& b) { return a.byte_step < b.byte_step; });
  RunBox box{};
  int used = 0;
  for (const NumberRun& run : runs) {
    if (run.count == 1) continue;
    NumberRun& last = box[std::max(used - 1, 0)];
    if (used > 0 && run.byte_step == last.count * last.byte_step && run.value_step == last.count * last.value_step) {
      last.count *= run.count;
    } else {
      box[used++] = run;
    }
  }
  return box;
}

/// Cuts `piece` along `axis` and all faster ones, into boxes of at most `most` numbers along each.
void cut_piece(const Piece& piece, int axis, const std::array<Index, 4>& most,
               const std::function<void(const Piece&)>& visit) {
  if (axis < 0) return visit(piece);
  const NumberRun& run = piece.box[axis];
  for (Index at = 0; at < run.count; at += most[axis]) {
    Piece part = piece;
    part.box[axis].count = std::min(most[axis], run.count - at);
    part.offset += at * run.byte_step;
    part.first_value += at * run.value_step;
    part.size += (part.box[axis].count - 1) * run.byte_step;
    cut_piece(part, axis - 1, most, visit);
  }
}

}  // namespace

Index axis_length(const ImageHeader& header, Axis axis) {
  if (axis <= Axis::z) return header.grid.size[static_cast<int>(axis)];
  if (axis == Axis::channel) return header.channels + (header.alpha ? 1 : 0);
  return axis == Axis::frame ? header.frames : 1;
}

Layout::Layout(const ImageHeader& header, const std::vector<Axis>& fastest_first, const NumberCoding& numbers,
               std::size_t start)
    : coding(numbers), begin(start), size(header.grid.size) {
  auto bytes = static_cast<Index>(size_of(coding.type));
  for (const Axis axis : fastest_first) {
    steps[static_cast<int>(axis)] = bytes;
    bytes *= axis_length(header, axis);
  }
  end = begin + bytes;
}

void Piece::for_each_run(const std::function<void(const NumberRun&, Index, Index)>& visit) const {
  RunBox runs = box;
  const auto longest = std::max_element(runs.begin(), runs.end(),
                                        [](const NumberRun& a, const NumberRun& b) { return a.count < b.count; });
  std::rotate(runs.begin(), longest, longest + 1);
  const auto& [run, a, b, c] = runs;
  for (Index k = 0; k < c.count; ++k) {
    for (Index j = 0; j < b.count; ++j) {
      for (Index i = 0; i < a.count; ++i) {
        visit(run, i * a.byte_step + j * b.byte_step + k * c.byte_step,
              first_value + i * a.value_step + j * b.value_step + k * c.value_step);
      }
    }
  }
}

void for_each_piece(const Layout& layout, const Selection& slab, Gaps gaps,
                    const std::function<void(const Piece&)>& visit) {
  if (slab.layers.size() == 0) return;
  const int across = Grid{layout.size}.dimension() - 1;
  const Index layer_step = layout.steps[across];
  std::array<Index, 3> size = layout.size;
  size[across] = slab.layers.size();

  Piece whole{.offset = layout.begin + slab.frame * layout.step(Axis::frame) + slab.layers.begin * layer_step +
                        slab.first_channel * layout.step(Axis::channel),
              .size = size_of(layout.coding.type),
              .box = joined_runs({{{slab.channels, layout.step(Axis::channel), 1},
                                   {size[0], layout.step(Axis::x), slab.channels},
                                   {size[1], layout.step(Axis::y), slab.channels * size[0]},
                                   {size[2], layout.step(Axis::z), slab.channels * size[0] * size[1]}}})};

  std::array<Index, 4> most{1, 1, 1, 1};
  auto span = static_cast<Index>(whole.size);
  for (int axis = 0; axis < 4 && whole.box[axis].count > 1; ++axis) {
    const NumberRun& run = whole.box[axis];
    const Index gap = run.byte_step - span;
    const bool crosses_other_layers = size != layout.size && run.byte_step > layer_step;
    if (gap > 0 && (gaps == Gaps::none || gap > most_gap_bytes || crosses_other_layers)) break;
    whole.has_gaps |= gap > 0;
    most[axis] = std::min(run.count, 1 + (most_piece_bytes - span) / run.byte_step);
    if (most[axis] < run.count) break;
    span += (run.count - 1) * run.byte_step;
  }
  cut_piece(whole, 3, most, visit);
}

}  // namespace selvage::detail
