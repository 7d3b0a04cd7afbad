#include "batch.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include <selvage/error.hpp>

#include "matrix_product.hpp"
#include "transpose.hpp"

namespace selvage::detail::network {
namespace {

/// The exponent's bits, and a quartic in the mantissa that is exact at both ends.
float approximate_log2(float x) {
  const auto bits = std::bit_cast<std::int32_t>(x);
  const float m = float(bits & 0x7fffff) * 0x1p-23F;
  return float((bits >> 23) - 127) + m + m * (1 - m) * (0.43807F + m * (-0.23669F + m * 0.08031F));
}

/// Elements are in breadth-first order, so the next batch needs the rows that follow this one's last, as its own or as
/// neighbours. They arrive while this batch is computed. GCC would drop a call that only prefetches.
[[gnu::always_inline]] inline void prefetch_next(const Array& array, Index last) {
  const float *begin = array.row(last + 1), *end = array.row(std::min(last + 1 + batch_size, array.rows));
  for (const float* line = begin; line < end; line += lane_count) __builtin_prefetch(line, 0, 2);
}

/// out = function(a, b, c), number by number.
template <class Function>
[[gnu::always_inline]] inline void map_columns(const Instruction& step, Column* columns, const Function& function) {
  for (int k = 0; k < step.out.count; ++k) {
    float* out = columns[step.out[k]].data();
    const float *a = columns[step.a[k]].data(), *b = columns[step.b[k]].data(), *c = columns[step.c[k]].data();
#pragma GCC ivdep
    for (int e = 0; e < batch_size; ++e) out[e] = function(a[e], b[e], c[e]);
  }
}

template <class V>
[[gnu::always_inline]] inline void run_layer(const Instruction& step, const float* weights, Column* columns) {
  constexpr int packs = batch_size / lane_count;
  const Layer& layer = step.layer;
  const float *matrix = weights + layer.first, *bias = matrix + layer.inputs * layer.outputs;
  auto* out = reinterpret_cast<Lanes*>(columns + step.out.first);
  const bool has_bias = step.code != Instruction::linear, has_relu = step.code == Instruction::dense_relu;
  multiply<V, packs>({matrix, 1, layer.outputs}, layer.outputs, layer.inputs,
                     reinterpret_cast<const Lanes*>(columns + step.a.first), step.a.stride * packs,
                     [=](int output, int pack, const V& product) {
                       const V sum = product - (has_bias ? -bias[output] : 0);
                       (has_relu ? sum.positive() : sum).store(out[output * packs + pack]);
                     });
}

template <class V>
[[gnu::always_inline]] inline void run_dot(const Instruction& step, Column* columns) {
  for (int e = 0; e < batch_size; e += lane_count) {
    V sum;
    for (int k = 0; k < step.a.count; ++k) sum += V::load(&columns[step.a[k]][e]) * V::load(&columns[step.b[k]][e]);
    sum.store(reinterpret_cast<Lanes&>(columns[step.out.first][e]));
  }
}

}  // namespace

int Batch::select(const Adjacency& graph, Index first) {
  count_ = int(std::min<Index>(batch_size, graph.size() - first));
  starts_ = graph.starts.data() + first;
  columns_ = graph.columns.data();
  bipartite_ = graph.bipartite;
  listed_ = 0;
  int most = 0;
  for (int e = 0; e < count_; ++e) most = std::max(most, int(starts_[e + 1] - starts_[e]));
  if (most > max_neighbours) throw Error("an element has too many neighbours for a network");
  last_neighbour_ = bipartite_ ? 0 : first;
  for (Index k = starts_[count_ * 7 / 8]; k < starts_[count_]; ++k)
    last_neighbour_ = std::max<Index>(last_neighbour_, columns_[k]);
  std::iota(stored_.begin(), stored_.end(), first);
  own_ = stored_;
  std::fill(own_.begin() + count_, own_.end(), first + count_ - 1);
  std::fill(stored_.begin() + count_, stored_.end(), -1);
  return most;
}

void Batch::list_neighbours(int count) {
  for (; listed_ < count; ++listed_) {
    Rows &edges = edges_[listed_], &neighbours = neighbours_[listed_] = own_;
    edges.fill(-1);
    if (bipartite_) neighbours.fill(0);
    for (int e = 0; e < count_; ++e) {
      const Index entry = starts_[e] + listed_;
      if (entry >= starts_[e + 1] || (!bipartite_ && columns_[entry] == own_[e])) continue;
      edges[e] = entry;
      neighbours[e] = columns_[entry];
    }
  }
}

void Batch::run(const Program& program, const float* weights, bool stores) {
  if (std::ssize(variables) < program.variable_count) variables.resize(program.variable_count);
  vectorised([&, columns = variables.data()]<class V>() {
    for (const Instruction& step : program.instructions) {
      const float scale = step.scale, shift = step.shift;
      if (step.place.kind != Place::own) list_neighbours(step.place.k + 1);
      if (step.field && step.place.k == 0) {
        const Index last = step.place.kind == Place::own    ? own_.back()
                           : step.place.kind == Place::edge ? starts_[count_] - 1
                                                            : last_neighbour_;
        prefetch_next(*step.field, last);
      }
      const auto map = [&](const auto& function) { map_columns(step, columns, function); };
      switch (step.code) {
        case Instruction::load:
          gather<V>(*step.field, rows(step), step.out.count, columns + step.out.first);
          break;
        case Instruction::store:
          if (stores) scatter<V, false>(columns + step.a.first, step.a.count, rows(step), *step.field);
          break;
        case Instruction::has_neighbour:
          for (int e = 0; e < batch_size; ++e) columns[step.out.first][e] = rows(step)[e] < 0 ? 0 : 1;
          break;
        case Instruction::add:
          map([](float a, float b, float) { return a + b; });
          break;
        case Instruction::subtract:
          map([](float a, float b, float) { return a - b; });
          break;
        case Instruction::multiply:
          map([](float a, float b, float) { return a * b; });
          break;
        case Instruction::multiply_add:
          map([](float a, float b, float c) { return a * b + c; });
          break;
        case Instruction::affine:
          map([=](float a, float, float) { return a * scale + shift; });
          break;
        case Instruction::dot:
          run_dot<V>(step, columns);
          break;
        case Instruction::relu:
          map([](float a, float, float) { return a > 0 ? a : 0; });
          break;
        case Instruction::log2:
          map([=](float a, float, float) { return approximate_log2(a + shift); });
          break;
        case Instruction::reciprocal:
          map([=](float a, float, float) { return 1 / (a + shift); });
          break;
        case Instruction::reciprocal_root:
          map([=](float a, float, float) { return 1 / std::sqrt(a + shift); });
          break;
        case Instruction::linear:
        case Instruction::dense:
        case Instruction::dense_relu:
          run_layer<V>(step, weights, columns);
      }
    }
  });
}

}  // namespace selvage::detail::network
