#pragma once

#include <selvage/detail/pack.hpp>

namespace selvage::detail::network {

/// A matrix of floats, by its first entry and the distances to the next row and the next column.
struct Strided {
  const float* first;
  int row_step, column_step;
};

/// One tile of multiply(), whose sums stay in registers.
template <class V, int height, int packs, class Use>
[[gnu::always_inline]] inline void multiply_tile(const Strided& a, const Lanes* b, int b_step, int depth, int row,
                                                 int pack, const Use& use) {
  V sums[height][packs];
  const float* left = a.first + row * a.row_step;
  for (int k = 0; k < depth; ++k, left += a.column_step, b += b_step) {
#pragma GCC unroll 4
    for (int r = 0; r < height; ++r) {
#pragma GCC unroll 4
      for (int p = 0; p < packs; ++p) sums[r][p] += V(b[pack + p]) * left[r * a.row_step];
    }
  }
#pragma GCC unroll 4
  for (int r = 0; r < height; ++r) {
#pragma GCC unroll 4
    for (int p = 0; p < packs; ++p) use(row + r, pack + p, sums[r][p]);
  }
}

/// The product of a, which is rows × depth, and b, whose row k is the `packs` Lanes from b[k · b_step] on. Calls
/// use(row, pack, V) for each Lanes of it. For use inside a vectorised kernel.
template <class V, int packs, class Use>
[[gnu::always_inline]] inline void multiply(const Strided& a, int rows, int depth, const Lanes* b, int b_step,
                                            const Use& use) {
  constexpr int across = 1 + (packs - 1) * int(V::parts == 1), height = V::parts <= 2 ? 4 : 2;
  for (int pack = 0; pack < packs; pack += across) {
    int row = 0;
    for (; row + height <= rows; row += height) multiply_tile<V, height, across>(a, b, b_step, depth, row, pack, use);
    for (; row < rows; ++row) multiply_tile<V, 1, across>(a, b, b_step, depth, row, pack, use);
  }
}

}  // namespace selvage::detail::network
