#pragma once

#include <array>
#include <functional>
#include <vector>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/image_header.hpp>

/// Where a file keeps each value, whatever the order of its axes.
namespace selvage::detail {

/// `spare` is a placeholder for an axis of length one that the file declares.
enum class Axis { x, y, z, frame, channel, spare };

/// Alpha counts among the channels.
Index axis_length(const ImageHeader& header, Axis axis);

struct Layout {
  Layout() = default;
  /// Axes of length one may be left out.
  Layout(const ImageHeader& header, const std::vector<Axis>& fastest_first, const NumberCoding& numbers,
         std::size_t start = 0);

  Index step(Axis axis) const { return steps[static_cast<int>(axis)]; }

  NumberCoding coding;
  /// The numbers fill these bytes of the file.
  std::size_t begin = 0, end = 0;
  std::array<Index, 3> size{};
  /// In bytes, along each Axis.
  std::array<Index, 6> steps{};
};

/// The order of a Signal's values, and of a Raster's.
inline const std::vector<Axis> interleaved_axes{Axis::channel, Axis::x, Axis::y, Axis::z, Axis::frame};

/// The part of a file that one Signal holds.
struct Selection {
  Index frame;
  IndexRange layers;
  Index channels;
  Index first_channel = 0;
};

/// A range of bytes that is read or written in one call. It holds part of a slab, and nothing of other layers.
struct Piece {
  std::size_t offset = 0, size = 0;
  /// Whether numbers of other frames or channels lie among the slab's.
  bool has_gaps = false;
  Index first_value = 0;
  std::array<NumberRun, 4> box{};

  /// Passes each run with its first byte in the piece, and its first value in the slab.
  void for_each_run(const std::function<void(const NumberRun& run, Index byte, Index value)>& visit) const;
};

/// Whether a piece may span short gaps. Those cost less to copy than to skip with a system call.
enum class Gaps { none, short_ones };

/// In the file's order.
void for_each_piece(const Layout& layout, const Selection& slab, Gaps gaps,
                    const std::function<void(const Piece&)>& visit);

}  // namespace selvage::detail
