#include "lane_diffusion.hpp"

#include <selvage/detail/pack.hpp>

namespace selvage::detail::signal_denoising {
namespace {

/// What a Pack is to Lanes.
struct PackOfFour {
  using Floats = Register<float, 4>::Type;

  PackOfFour(Floats floats = Floats{}) : part(floats) {}
  PackOfFour(const FourLanes& lanes) { std::memcpy(&part, &lanes, sizeof part); }
  void store(FourLanes& lanes) const { std::memcpy(lanes.data(), &part, sizeof part); }

  PackOfFour operator+(const PackOfFour& other) const { return part + other.part; }
  PackOfFour operator-(const PackOfFour& other) const { return part - other.part; }
  PackOfFour operator*(const PackOfFour& other) const { return part * other.part; }
  PackOfFour operator/(const PackOfFour& other) const { return part / other.part; }
  PackOfFour operator*(float factor) const { return part * factor; }

  Floats part;
};

/// As vectorised(), with the pack that suits the row.
template <class Row, class Kernel>
void vectorised_for(const Kernel& kernel) {
  vectorised(
      [=]<class V>() { kernel.template operator()<std::conditional_t<std::is_same_v<Row, Lanes>, V, PackOfFour>>(); });
}

template <class Row>
Row row_of(const Eigen::Array<double, LaneDiffusion<Row>::width, 1>& values) {
  Row lanes;
  std::copy(values.begin(), values.end(), lanes.begin());
  return lanes;
}

template <class Row>
Row uniform_row(float value) {
  Row lanes;
  lanes.fill(value);
  return lanes;
}

/// Sums over the whole graph, a column for each of the `count` packs in the array that terms<V>(row) returns.
template <class Row, int count, class Terms>
auto sum_lanes(const SignalGraph& graph, int threads, const Terms& terms) {
  constexpr int width = LaneDiffusion<Row>::width;
  using Sums = Eigen::Array<double, width, count>;
  return sum_over_rows<Sums>(graph.size(), threads, graph.comm, Sums::Zero(), [&](Index begin, Index end, Sums& sums) {
    constexpr Index run = 64;
    vectorised_for<Row>([=, &sums]<class V>() {
      std::array<double, Sums::SizeAtCompileTime> totals{};
      std::array<std::array<Row, count>, run> rows;
      for (Index first = begin; first < end; first += run) {
        const Index length = std::min(Index{run}, end - first);
        for (Index i = 0; i < length; ++i) {
          const std::array<V, count> packs = terms.template operator()<V>(first + i);
          for (int k = 0; k < count; ++k) packs[k].store(rows[i][k]);
        }
        for (Index i = 0; i < length; ++i) {
          for (int k = 0; k < count; ++k) {
            for (int lane = 0; lane < width; ++lane) totals[k * width + lane] += rows[i][k][lane];
          }
        }
      }
      sums += Sums::Map(totals.data());
    });
  });
}

template <class Row>
void pool_lanes(const SignalGraph& graph, Values& columns, float time) {
  constexpr int width = LaneDiffusion<Row>::width;
  LaneDiffusion<Row> diffusion(graph, graph.threads);
  for (Index first = 0; first < columns.cols(); first += width) {
    const Index used = std::min<Index>(width, columns.cols() - first);
    diffusion.start([&](Index i, Row& signal, Row& mass, Row& variance) {
      for (int lane = 0; lane < width; ++lane) signal[lane] = lane < used ? columns(i, first + lane) : 0;
      mass = variance = uniform_row<Row>(1);
    });
    diffusion.reweight(uniform_row<Row>(time), {});
    diffusion.solve(uniform_row<Row>(0.005F));
    for_each_index(graph.size(), graph.threads, [&](Index i) {
      for (int lane = 0; lane < used; ++lane) columns(i, first + lane) += diffusion.change(i)[lane];
    });
  }
}

}  // namespace

template <class Row>
LaneDiffusion<Row>::LaneDiffusion(const SignalGraph& graph, int threads)
    : graph_(graph), threads_(graph.size() < 10'000 ? 1 : threads), weights_(new Row[graph.weights.size()]) {
  for (Panel* panel : {&signal_, &variances_, &change_, &direction_})
    *panel = Panel(new Row[graph.size() + graph.ghosts()]);
  for (Panel* panel : {&masses_, &inverse_diagonal_, &residual_, &product_}) *panel = Panel(new Row[graph.size()]);
}

template <class Row>
void LaneDiffusion<Row>::reweight(const Row& time, const Row& sensitivity) {
  graph_.update_ghosts(change_.get());
  const Row *const f = signal_.get(), *const x = change_.get(), *const variance = variances_.get();
  Row* const weights = weights_.get();
  const int* const neighbour = graph_.neighbours.data();
  const float* const given = graph_.weights.data();
  parallel_for(graph_.size(), threads_, [&](Index begin, Index end) {
    vectorised_for<Row>([=, this, ones = uniform_row<Row>(1)]<class V>() {
      const V one(ones), times(time), twice_sensitivity = V(sensitivity) * 2;
      for (Index i = begin; i < end; ++i) {
        const V own(f[i]), own_change(x[i]), own_variance(variance[i]);
        V diagonal(masses_[i]), residual = V() - diagonal * own_change;
        for (Index k = graph_.starts[i], last = graph_.starts[i + 1]; k < last; ++k) {
          const int j = neighbour[k];
          const V step = (own - f[j]) + (own_change - x[j]);
          const V q = twice_sensitivity * step * step / (own_variance + variance[j]);
          const V weight = times * given[k] / ((one + times * q) * (one + q * 2));
          weight.store(weights[k]);
          diagonal = diagonal + weight;
          residual = residual - weight * step;
        }
        (one / diagonal).store(inverse_diagonal_[i]);
        residual.store(residual_[i]);
      }
    });
  });
}

template <class Row>
void LaneDiffusion<Row>::solve(const Row& tolerance) {
  using Totals = Eigen::Array<double, width, 1>;
  constexpr int most_iterations = 1000;
  Row *const x = change_.get(), *const r = residual_.get(), *const p = direction_.get(), *const q = product_.get();
  const Row *const inverse = inverse_diagonal_.get(), *const mass = masses_.get(), *const weight = weights_.get();
  const Index* const start = graph_.starts.data();
  const int* const neighbour = graph_.neighbours.data();
  const Totals allowed =
      Eigen::Array<float, width, 1>::Map(tolerance.data()).template cast<double>().square() * double(graph_.nodes);

  // The squares of the residual: with the preconditioner, and plain.
  auto squares = sum_lanes<Row, 2>(graph_, threads_, [=]<class V>(Index i) {
    const V square = V(r[i]) * r[i];
    return std::array{square * inverse[i], square};
  });
  Totals alpha = Totals::Zero(), beta = Totals::Zero();
  Eigen::Array<bool, width, 1> active = squares.col(0) > 0;
  for (int iteration = 0;; ++iteration) {
    // The solution takes the last iteration's step here, where the direction is read anyway.
    parallel_for(graph_.size(), threads_,
                 [&, step = row_of<Row>(alpha), kept = row_of<Row>(beta)](Index begin, Index end) {
                   vectorised_for<Row>([=]<class V>() {
                     for (Index i = begin; i < end; ++i) {
                       const V direction(p[i]);
                       (V(x[i]) + direction * step).store(x[i]);
                       (V(r[i]) * inverse[i] + direction * kept).store(p[i]);
                     }
                   });
                 });
    active = active && squares.col(1) > allowed;
    if (!active.any() || iteration == most_iterations) break;
    graph_.update_ghosts(p);
    const Totals rho = squares.col(0), curvature = sum_lanes<Row, 1>(graph_, threads_, [=]<class V>(Index i) {
                                         const V own(p[i]);
                                         V product = own * mass[i];
                                         for (Index k = start[i]; k < start[i + 1]; ++k)
                                           product = product + (own - p[neighbour[k]]) * weight[k];
                                         product.store(q[i]);
                                         return std::array{product * own};
                                       });
    active = active && curvature > 0;
    alpha = active.select(rho / curvature, 0);
    squares = sum_lanes<Row, 2>(graph_, threads_, [=, step = row_of<Row>(alpha)]<class V>(Index i) {
      const V left = V(r[i]) - V(q[i]) * step, square = left * left;
      left.store(r[i]);
      return std::array{square * inverse[i], square};
    });
    beta = (active && rho > 0).select(squares.col(0) / rho, 0);
  }
}

template class LaneDiffusion<Lanes>;
template class LaneDiffusion<FourLanes>;

Values pooled(const SignalGraph& graph, Values columns, float time) {
  takes_four_lanes(graph) ? pool_lanes<FourLanes>(graph, columns, time) : pool_lanes<Lanes>(graph, columns, time);
  return columns;
}

}  // namespace selvage::detail::signal_denoising
