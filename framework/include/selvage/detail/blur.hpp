#pragma once

#include <array>
#include <functional>
#include <span>

#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

inline constexpr int lane_count = 16;

/// One element's values in a panel. A panel is sixteen fields interleaved, so that an element is a cache line.
struct alignas(64) Lanes : std::array<float, lane_count> {};

/// All that a filter knows of a domain: a linear operator that it can apply to panels.
class Blur {
 public:
  /// Writes, or reads, a panel's rows for some of the elements. Several threads may call at once, on different
  /// elements. Elements are numbered within this rank's part.
  using Fill = std::function<void(Index panel, std::span<const int> elements, Lanes* rows)>;
  using Drain = std::function<void(Index panel, std::span<const int> elements, const Lanes* rows)>;

  virtual ~Blur() = default;

  virtual const Ranks& ranks() const = 0;

  /// The number of elements in this rank's part.
  virtual Index size() const = 0;

  /// How the sample groups share the work.
  enum class Sharing {
    /// A group drains every element of its Share of the panels.
    whole_panels,
    /// Each element of each panel is drained by some one group. Panels that do not go round are split.
    evenly,
  };

  /// Fills, blurs and drains panels; the filters never hold one themselves. Collective, and so is any error, `fill`'s
  /// and `drain`'s too.
  virtual void apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const = 0;
};

}  // namespace selvage::detail
