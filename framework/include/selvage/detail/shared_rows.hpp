#pragma once

#include <memory>
#include <span>

#include <selvage/ranks.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

class Halo;

/// Rows that several parts hold, such as a mesh's vertices on the boundary between parts. One part owns each; the
/// others hold it as a ghost, after their own rows. All calls are collective across the parts.
class SharedRows {
 public:
  struct Owner {
    int part;
    int row;
  };

  SharedRows(const Ranks& ranks, Index owned, std::span<const Owner> ghosts);

  /// Makes every copy of a row the sum of them all.
  void sum(Signal& rows) const;

 private:
  std::shared_ptr<const Halo> halo_;
};

}  // namespace selvage::detail
