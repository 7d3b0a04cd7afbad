#pragma once

#include <selvage/detail/pack.hpp>

#include "batch.hpp"

/// Between a field's rows and a batch's columns. For use inside a vectorised kernel, with its Pack as V.
///
/// Four registers hold four numbers from each of their width's elements. Register r has those of elements r, r + 4, …,
/// so transposing each 4 × 4 block gives a register for each number, with the elements in order.
namespace selvage::detail::network {

using Four = Register<float, 4>::Type;

/// Pairs the first halves, or the second, of each four numbers of a and b: singly, or two by two.
template <int half, int group, class Floats, int... k>
[[gnu::always_inline]] inline void interleave(const Floats& a, const Floats& b, Floats& out,
                                              std::integer_sequence<int, k...> /*lanes*/) {
  constexpr int width = sizeof...(k);
  out = __builtin_shufflevector(a, b,
                                (k / 4 * 4 + 2 * half + (group == 1 ? k % 4 / 2 : k % 2) + (k / group % 2) * width)...);
}

template <class Floats>
[[gnu::always_inline]] inline void transpose_blocks(Floats (&rows)[4]) {
  constexpr auto lanes = std::make_integer_sequence<int, sizeof(Floats) / sizeof(float)>();
  Floats pairs[4];
  interleave<0, 1>(rows[0], rows[1], pairs[0], lanes);
  interleave<1, 1>(rows[0], rows[1], pairs[1], lanes);
  interleave<0, 1>(rows[2], rows[3], pairs[2], lanes);
  interleave<1, 1>(rows[2], rows[3], pairs[3], lanes);
  interleave<0, 2>(pairs[0], pairs[2], rows[0], lanes);
  interleave<1, 2>(pairs[0], pairs[2], rows[1], lanes);
  interleave<0, 2>(pairs[1], pairs[3], rows[2], lanes);
  interleave<1, 2>(pairs[1], pairs[3], rows[3], lanes);
}

/// Four numbers from column c on, of rows[0], rows[4], … as far as a register holds.
template <int width>
[[gnu::always_inline]] inline void load_fours(const float* const* rows, int c,
                                              typename Register<float, width>::Type& out) {
  if constexpr (width == 4) {
    std::memcpy(&out, rows[0] + c, sizeof out);
  } else {
    typename Register<float, width / 2>::Type low, high;
    load_fours<width / 2>(rows, c, low);
    load_fours<width / 2>(rows + width / 2, c, high);
    if constexpr (width == 8) out = __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
    if constexpr (width == 16)
      out = __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  }
}

/// The first `count` numbers of those rows. A row of −1 gives zeros. It reads up to three numbers past them, for which
/// an Array has room.
template <class V>
[[gnu::always_inline]] inline void gather(const Array& array, const Batch::Rows& rows, int count, Column* columns) {
  static constexpr Column zeros{};
  constexpr int width = lane_count / V::parts;
  const float* from[batch_size];
  for (int e = 0; e < batch_size; ++e) from[e] = rows[e] < 0 ? zeros.data() : array.row(rows[e]);
  for (int e = 0; e < batch_size; e += width) {
    for (int c = 0; c < count; c += 4) {
      typename V::Floats block[4];
#pragma GCC unroll 4
      for (int r = 0; r < 4; ++r) load_fours<width>(from + e + r, c, block[r]);
      transpose_blocks(block);
#pragma GCC unroll 4
      for (int r = 0; r < 4; ++r) {
        if (c + r < count) std::memcpy(&columns[c + r][e], &block[r], sizeof block[r]);
      }
    }
  }
}

/// The reverse, which passes over a row of −1. With `add`, it adds to the rows.
template <class V, bool add>
[[gnu::always_inline]] inline void scatter(const Column* columns, int count, const Batch::Rows& rows, Array& array) {
  constexpr int width = lane_count / V::parts;
  Column unwanted{};
  float* to[batch_size];
  for (int e = 0; e < batch_size; ++e) to[e] = rows[e] < 0 ? unwanted.data() : array.row(rows[e]);
  const int fours = count / 4 * 4;
  for (int e = 0; e < batch_size; e += width) {
    for (int c = 0; c < fours; c += 4) {
      typename V::Floats block[4];
#pragma GCC unroll 4
      for (int r = 0; r < 4; ++r) std::memcpy(&block[r], &columns[c + r][e], sizeof block[r]);
      transpose_blocks(block);
#pragma GCC unroll 16
      for (int k = 0; k < width; ++k) {
        const typename V::Floats& row = block[k % 4];
        Four four{row[k / 4 * 4], row[k / 4 * 4 + 1], row[k / 4 * 4 + 2], row[k / 4 * 4 + 3]}, old{};
        if constexpr (add) std::memcpy(&old, to[e + k] + c, sizeof old), four += old;
        std::memcpy(to[e + k] + c, &four, sizeof four);
      }
    }
  }
  for (int c = fours; c < count; ++c) {
    for (int e = 0; e < batch_size; ++e) to[e][c] = add ? to[e][c] + columns[c][e] : columns[c][e];
  }
}

}  // namespace selvage::detail::network
