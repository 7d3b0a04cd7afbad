#pragma once

#include <petscmat.h>
#include <memory>
#include <vector>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

#include "rows.hpp"

namespace selvage::detail {

/// A distributed sparse matrix in floats, for multiplying panels.
///
/// A square one is held as its row sums and off-diagonal entries: (Mx)ᵢ = sumᵢ·xᵢ + Σⱼ Mᵢⱼ·(xⱼ − xᵢ). Under a wide blur
/// a row's sum is tiny beside its entries, and Σⱼ Mᵢⱼ·xⱼ would lose it to cancellation.
class PanelMatrix {
 public:
  /// scale · (A + tL). `rows` must outlive it.
  PanelMatrix(const Rows& rows, double time, double scale);
  /// scale · matrix. Collective.
  PanelMatrix(Mat matrix, double scale, bool square, int threads);

  Index size() const { return std::ssize(start_) - 1; }
  /// The rows that a panel needs in order to be multiplied: its own and the ghosts.
  Index rows_with_ghosts() const { return columns_ + halo_->ghosts(); }
  const Halo& halo() const { return *halo_; }
  /// 1 / Σⱼ|Mᵢⱼ| for each row of a square matrix.
  const float* inverse_row_norms() const { return inverse_row_norms_.data(); }

  /// The sum of a row of a square matrix.
  double row_sum(Index i) const { return sum_[i]; }

  /// Calls use(i, (Mx)ᵢ) for the rows from `begin` up to `end`, inside a vectorised kernel. x's ghosts must be fresh.
  template <class V, class Use>
  [[gnu::always_inline]] void multiply(const Lanes* x, Index begin, Index end, const Use& use) const {
    const Index* start = start_.data();
    const int* column = column_.data();
    const float *entry = entry_.data(), *sum = sum_.empty() ? nullptr : sum_.data();
    for (Index i = begin; i < end; ++i) {
      const V own = sum != nullptr ? V(x[i]) : V();
      V product = own * (sum != nullptr ? sum[i] : 0);
      for (Index k = start[i]; k < start[i + 1]; ++k) product += (V(x[column[k]]) - own) * entry[k];
      use(i, product);
    }
  }

  /// The same for all rows, on all threads, after fetching x's ghosts. `use` takes any Pack. Collective.
  template <class Use>
  void multiply(Lanes* x, const Use& use) const {
    halo_->update(x);
    parallel_for(size(), threads_, [&](Index begin, Index end) {
      vectorised([=, this]<class V>() { this->multiply<V>(x, begin, end, use); });
    });
  }

 private:
  std::vector<Index> start_{0};
  std::vector<int> column_;
  std::vector<float> entry_, sum_, inverse_row_norms_;
  Index columns_ = 0;
  int threads_;
  std::shared_ptr<const Halo> halo_;
};

}  // namespace selvage::detail
