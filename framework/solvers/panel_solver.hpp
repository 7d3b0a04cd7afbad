#pragma once

#include <functional>
#include <string>

#include <selvage/detail/blur.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

/// A solver could not reach its tolerance, where another might. It is thrown on all parts.
class NotConverged : public Error {
 public:
  using Error::Error;
};

/// Solves (A + tL) u = A f for the sixteen fields of a panel.
class PanelSolver {
 public:
  /// Source writes f, and Sink reads u, for the rows from `begin` up to `end`. Neither throws. Several threads may call
  /// at once, on different rows.
  using Source = std::function<void(Index begin, Index end, Lanes* rows)>;
  using Sink = std::function<void(Index begin, Index end, const Lanes* rows)>;

  virtual ~PanelSolver() = default;

  virtual std::string name() const = 0;

  /// Announces that many more panels, counted over all groups. Collective across the parts.
  virtual void expect(Index /*panels*/) {}

  /// Passes at least the `wanted` rows to the sink. Collective across the parts. It may throw NotConverged, even after
  /// it has called the sink.
  virtual void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const = 0;
};

}  // namespace selvage::detail
