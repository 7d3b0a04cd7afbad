#pragma once

#include <algorithm>
#include <vector>

#include "../network/matrix_product.hpp"

/// Dense algebra on matrices of some dozens of rows, for use inside vectorised kernels.
namespace selvage::detail::grid_denoising {

inline int rounded_up(int count, int multiple) { return (count + multiple - 1) / multiple * multiple; }

/// Rows of whole Lanes, which begin as zero. Spare rows follow, so that kernels may work on eight at a time.
class SmallMatrix {
 public:
  SmallMatrix(int rows, int columns)
      : packs(rounded_up(columns, lane_count) / lane_count), storage_(std::size_t(rows + 8) * packs + 1) {}

  Lanes& lanes(int row, int pack) { return storage_[row * packs + pack]; }
  const Lanes& lanes(int row, int pack) const { return storage_[row * packs + pack]; }
  float* operator[](int row) { return reinterpret_cast<float*>(&lanes(row, 0)); }
  const float* operator[](int row) const { return reinterpret_cast<const float*>(&lanes(row, 0)); }

  network::Strided plain() const { return {(*this)[0], packs * lane_count, 1}; }
  network::Strided transposed() const { return {(*this)[0], 1, packs * lane_count}; }

  int packs;

 private:
  std::vector<Lanes> storage_;
};

/// result = a · b, where a is rows × depth. Up to seven further rows of the result are overwritten.
template <class V>
[[gnu::always_inline]] inline void multiply_into(const network::Strided& a, int rows, int depth, const SmallMatrix& b,
                                                 SmallMatrix& result) {
  constexpr int height = 8 / V::parts;
  const int packs = b.packs;
  Lanes* const out = &result.lanes(0, 0);
  const auto store = [=](int row, int pack, const V& sums) { sums.store(out[row * packs + pack]); };
  for (int pack = 0; pack < packs; ++pack) {
    for (int row = 0; row < rows; row += height)
      network::multiply_tile<V, height, 1>(a, &b.lanes(0, 0), packs, depth, row, pack, store);
  }
}

/// The inverse of a positive definite 4 × 4 matrix, in place.
[[gnu::always_inline]] inline void invert_four(std::array<Register<float, 4>::Type, 4>& rows) {
#pragma GCC unroll 4
  for (int pivot = 0; pivot < 4; ++pivot) {
    const float reciprocal = 1 / rows[pivot][pivot];
    rows[pivot][pivot] = 1;
    rows[pivot] *= reciprocal;
#pragma GCC unroll 4
    for (int row = 0; row < 4; ++row) {
      if (row == pivot) continue;
      const float factor = rows[row][pivot];
      rows[row][pivot] = 0;
      rows[row] -= rows[pivot] * factor;
    }
  }
}

/// Replaces a positive definite matrix by minus its inverse: the sweep operator, on four pivots at a time. The size is
/// a multiple of four, and the diagonal must be at most about one. `scratch` has four rows of the same length.
template <class V>
[[gnu::always_inline]] inline void sweep(SmallMatrix& matrix, int size, SmallMatrix& scratch) {
  const int packs = matrix.packs, width = packs * lane_count;
  Lanes* const all = &matrix.lanes(0, 0);
  const float* const old = scratch[0];
  for (int first = 0; first < size; first += 4) {
    std::copy_n(&matrix.lanes(first, 0), 4 * packs, &scratch.lanes(0, 0));
    std::array<Register<float, 4>::Type, 4> inverse{};
    for (int i = 0; i < 4; ++i) std::memcpy(&inverse[i], matrix[first + i] + first, sizeof inverse[i]);
    invert_four(inverse);
    // With the identity taken from the pivots' block, one update serves their own rows and columns too.
    for (int i = 0; i < 4; ++i) scratch[i][first + i] -= 1;
    for (int pack = 0; pack < packs; ++pack) {
      V solved[4];
#pragma GCC unroll 16
      for (int k = 0; k < 16; ++k) solved[k / 4] += V(scratch.lanes(k % 4, pack)) * inverse[k / 4][k % 4];
      for (int row = 0; row < size; ++row) {
        V entries(all[row * packs + pack]);
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) entries -= solved[i] * old[i * width + row];
        entries.store(all[row * packs + pack]);
      }
    }
    for (int i = 0; i < 4; ++i) matrix[first + i][first + i] -= 2;
  }
}

}  // namespace selvage::detail::grid_denoising
