#include "lane_diffusion.hpp"

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail::signal_denoising {
namespace {

using LaneTotals = Eigen::Array<double, lane_count, 1>;

Lanes as_lanes(const LaneTotals& values) {
  Lanes lanes;
  std::copy(values.begin(), values.end(), lanes.begin());
  return lanes;
}

/// The sum of term(i) over the rows, in vector code. `term` is a generic lambda over the Pack.
template <class Term>
Lanes sum_rows(Index begin, Index end, const Term& term) {
  Lanes total;
  vectorised([=, &total]<class V>() {
    V sum;
    for (Index i = begin; i < end; ++i) sum += term.template operator()<V>(i);
    sum.store(total);
  });
  return total;
}

}  // namespace

LaneDiffusion::LaneDiffusion(const SignalGraph& graph, LanePanel signal, LanePanel masses, int threads)
    : graph_(graph),
      threads_(graph.size() < 20'000 ? 1 : threads),
      signal_(std::move(signal)),
      masses_(std::move(masses)),
      change_(graph.size()),
      weights_(graph.weights.size()),
      inverse_diagonal_(graph.size()),
      residual_(graph.size()),
      direction_(graph.size()),
      product_(graph.size()) {}

template <class Work>
LaneTotals LaneDiffusion::sum_blocks(const Work& work) const {
  constexpr Index block = 1024;
  LanePanel sums((graph_.size() + block - 1) / block);
  on_threads(threads_, [&](int thread) {
    const BlockRange own(std::ssize(sums), thread, threads_);
    for (Index b = own.begin; b < own.end; ++b) sums[b] = work(b * block, std::min((b + 1) * block, graph_.size()));
  });
  LaneTotals total = LaneTotals::Zero();
  for (const Lanes& sum : sums) total += Eigen::Array<float, lane_count, 1>::Map(sum.data()).cast<double>();
  return total;
}

void LaneDiffusion::reweight(const Lanes& time, const Lanes& sensitivity, const LanePanel& variances) {
  parallel_for(graph_.size(), threads_, [&](Index begin, Index end) {
    vectorised([&, ones = as_lanes(LaneTotals::Ones())]<class V>() {
      const V one(ones), times(time), twice_sensitivity = V(sensitivity) * 2;
      for (Index i = begin; i < end; ++i) {
        V diagonal(masses_[i]), residual = V() - diagonal * change_[i];
        for (Index k = graph_.starts[i]; k < graph_.starts[i + 1]; ++k) {
          const int j = graph_.neighbours[k];
          const V step = (V(signal_[i]) - signal_[j]) + (V(change_[i]) - change_[j]);
          const V q = twice_sensitivity * step * step / (V(variances[i]) + variances[j]);
          const V weight = times * graph_.weights[k] / ((one + times * q) * (one + q * 2));
          weight.store(weights_[k]);
          diagonal += weight;
          residual -= weight * step;
        }
        (one / diagonal).store(inverse_diagonal_[i]);
        residual.store(residual_[i]);
      }
    });
  });
}

void LaneDiffusion::solve(const Lanes& tolerance) {
  constexpr int most_iterations = 1000;
  Lanes *const x = change_.data(), *const r = residual_.data(), *const p = direction_.data(),
               *const q = product_.data();
  const Lanes *const inverse = inverse_diagonal_.data(), *const mass = masses_.data(), *const weight = weights_.data();
  const Index* const start = graph_.starts.data();
  const int* const neighbour = graph_.neighbours.data();
  const auto sum = [&](const auto& term) {
    return sum_blocks([&](Index begin, Index end) { return sum_rows(begin, end, term); });
  };
  const LaneTotals allowed =
      Eigen::Array<float, lane_count, 1>::Map(tolerance.data()).cast<double>().square() * double(graph_.size());

  LaneTotals rho = sum([=]<class V>(Index i) { return V(r[i]) * r[i] * inverse[i]; }), beta = LaneTotals::Zero();
  Eigen::Array<bool, lane_count, 1> active = rho > 0;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const LaneTotals squares = sum([=, kept = as_lanes(beta)]<class V>(Index i) {
      (V(r[i]) * inverse[i] + V(p[i]) * kept).store(p[i]);
      return V(r[i]) * r[i];
    });
    active = active && squares > allowed;
    if (!active.any()) break;
    const LaneTotals curvature = sum([=]<class V>(Index i) {
      const V own(p[i]);
      V product = own * mass[i];
      for (Index k = start[i]; k < start[i + 1]; ++k) product += (own - p[neighbour[k]]) * weight[k];
      product.store(q[i]);
      return product * own;
    });
    active = active && curvature > 0;
    const LaneTotals next = sum([=, alpha = as_lanes(active.select(rho / curvature, 0))]<class V>(Index i) {
      (V(x[i]) + V(p[i]) * alpha).store(x[i]);
      const V left = V(r[i]) - V(q[i]) * alpha;
      left.store(r[i]);
      return left * left * inverse[i];
    });
    beta = (active && rho > 0).select(next / rho, 0);
    rho = next;
  }
}

Values pooled(const SignalGraph& graph, const Values& columns, float time, int threads) {
  const auto all = [](float value) { return as_lanes(LaneTotals::Constant(value)); };
  LanePanel signal(graph.size());
  const LanePanel ones(graph.size(), all(1));
  for (Index i = 0; i < graph.size(); ++i) std::ranges::copy(columns.row(i), signal[i].begin());
  LaneDiffusion diffusion(graph, std::move(signal), ones, threads);
  diffusion.reweight(all(time), all(0), ones);
  diffusion.solve(all(0.005F));
  return columns + Values::NullaryExpr(columns.rows(), columns.cols(),
                                       [&](Index i, Index lane) { return diffusion.change()[i][lane]; });
}

}  // namespace selvage::detail::signal_denoising
