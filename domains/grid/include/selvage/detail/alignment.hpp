#pragma once

#include <array>
#include <functional>
#include <string>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/image_header.hpp>
#include <selvage/image_file.hpp>

/// Lays one image over another, by where their files say that they lie.
namespace selvage::detail {

/// A permutation and reversal of a grid's axes.
struct Reorientation {
  /// The stored axis that becomes x, y and z, and whether it is reversed.
  std::array<int, 3> axes{0, 1, 2};
  std::array<bool, 3> reversed{};

  bool operator==(const Reorientation&) const = default;

  Grid applied_to(const Grid& stored) const;

  /// These layers of applied_to(stored). `read_stored` is asked for a few of the stored layers at a time.
  Signal read(const Grid& stored, Index channels, const IndexRange& layers,
              const std::function<Signal(const IndexRange&)>& read_stored) const;
};

/// A grid with its place in space, if it has one, and its name in messages.
struct PlacedGrid {
  std::string name;
  Grid grid;
  std::optional<Placement> placement;
};

/// The source's placement, for the image's own grid. Empty if the image has fewer elements along an axis.
std::optional<Placement> placement_of(const Image& image);

struct Alignment {
  Reorientation reorientation = {};
  /// What was done or assumed, as a sentence; empty if the two simply agree.
  std::string warning = {};
};

/// How to lay `second` over `first`. `fits` says which sizes the caller accepts, and it is left to the caller to refuse
/// the others. Throws InputError if the two lie in different places, or are oblique to each other.
Alignment align(const PlacedGrid& first, const PlacedGrid& second, const std::function<bool(const Grid&)>& fits);

/// The same for two images that must have one size.
Alignment align(const Image& first, const std::string& first_name, const Image& second, const std::string& second_name);

/// It keeps the source, whose placement and alpha then no longer hold for it.
Image reoriented(const Image& image, const Reorientation& reorientation);

}  // namespace selvage::detail
