#include <Eigen/Cholesky>

#include "estimators.hpp"
#include "lane_diffusion.hpp"
#include "ordered_tasks.hpp"

namespace selvage::detail::signal_denoising {
namespace {

/// A sequence of heat steps of growing time, each with the edge weights that the last result gives. Every step's result
/// is an estimate.
struct DiffusionSchedule {
  /// What it costs to cut an edge, in variances of the noise.
  float edge_cost;
  float first_time, growth;
};

constexpr int diffusion_steps = 7;
constexpr float never = std::numeric_limits<float>::infinity();
/// The first two or the first four serve where there is too much work for all.
constexpr std::array<DiffusionSchedule, lane_count / 2> diffusion_schedules{{{never, 0.15F, 4},
                                                                             {4, 2, 4},
                                                                             {2.8F, 4, 4},
                                                                             {16, 1, 2.5F},
                                                                             {2, 4, 4},
                                                                             {6, 1, 4},
                                                                             {80, 0.4F, 2.5F},
                                                                             {1000, 0.2F, 2.5F}}};

/// The estimates of one column, as changes. The first is none, and the second takes all values to their mean.
struct ColumnEstimates {
  ColumnEstimates(const Observed& input, Index c, Index schedules)
      : probe(input.probed.col(c) - input.values.col(c)),
        weight(input.weight.col(c)),
        changes(Values::Zero(probe.size(), 2 + schedules * diffusion_steps)),
        probed(changes),
        schedule_of(2, -1) {
    const auto to_mean = [&](const ColumnView& values) -> Column {
      return known_mean((weight > 0).select(values, NAN)) - values;
    };
    changes.col(1) = to_mean(input.values.col(c));
    probed.col(1) = to_mean(input.probed.col(c));
  }

  /// Adds the estimate from two lanes, which had the probe subtracted and added. Their mean softens the choice of an
  /// edge that is in doubt. Returns its risk.
  double add(const LanePanel& panel, int lane, int schedule) {
    const Index k = std::ssize(schedule_of);
    for (Index i = 0; i < probe.size(); ++i) {
      changes(i, k) = (panel[i][lane] + panel[i][lane + 1]) / 2;
      probed(i, k) = panel[i][lane + 1];
    }
    schedule_of.push_back(schedule);
    Risk risk;
    risk.add(changes.col(k), probed.col(k), probe, weight);
    return risk.gram(0, 0) + 2 * risk.freedom[0];
  }

  /// The weights of the estimates, and last the degrees of freedom that choosing them takes.
  Eigen::VectorXd choose(bool counts) const {
    const Index count = std::ssize(schedule_of);
    Risk risk;
    risk.add(changes.leftCols(count), probed.leftCols(count), probe, weight);
    // The steps of a nearly linear schedule may also be combined with any signs. That gives filters of higher order, up
    // to Wiener's, which leave a smooth signal less biased (SURE-LET: Blu and Luisier 2007).
    Eigen::MatrixXd choices = Eigen::MatrixXd::Identity(count, count);
    Eigen::VectorXd fitted = Eigen::VectorXd::Zero(count);
    for (int schedule = 0; schedule < std::ssize(diffusion_schedules); ++schedule) {
      std::vector<Index> steps;
      for (Index k = 0; k < count; ++k) {
        if (schedule_of[k] == schedule) steps.push_back(k);
      }
      if (steps.empty() || diffusion_schedules[schedule].edge_cost < (counts ? never : 10)) continue;
      Eigen::MatrixXd gram = risk.gram(steps, steps);
      gram.diagonal().array() += 1 + 1e-9 * gram.diagonal().array();
      choices.conservativeResizeLike(Eigen::MatrixXd::Zero(count, choices.cols() + 1));
      const Eigen::VectorXd right = -risk.freedom(steps), combination = gram.ldlt().solve(right);
      choices(steps, Eigen::last) = combination;
      fitted.conservativeResizeLike(Eigen::VectorXd::Constant(choices.cols(), double(steps.size())));
    }
    const Eigen::VectorXd mixture =
        Risk{choices.transpose() * risk.gram * choices, choices.transpose() * risk.freedom + fitted, risk.input_freedom}
            .best_mixture();
    return (Eigen::VectorXd(count + 1) << choices * mixture, 1 + fitted.dot(mixture)).finished();
  }

  Column probe, weight;
  Values changes, probed;
  std::vector<int> schedule_of;
};

/// One panel: for each of some columns, each schedule on the values less the probe, and plus it. Returns two columns
/// for each, which are the changes of those. A further row has the degrees of freedom that the probe does not see.
Values diffuse_panel(const SignalGraph& graph, const Observed& input, Index first, int schedules, int threads) {
  const Index size = graph.size(), columns = lane_count / 2 / schedules;
  const Index used = std::min(columns, input.values.cols() - first);
  const auto column_of = [&](int lane) { return std::min<Index>(lane / 2 / schedules, used - 1); };
  LanePanel signal(size), masses(size), variances(size);
  for (Index i = 0; i < size; ++i) {
    for (int lane = 0; lane < lane_count; ++lane) {
      const Index c = first + column_of(lane);
      signal[i][lane] = lane % 2 == 0 ? 2 * input.values(i, c) - input.probed(i, c) : input.probed(i, c);
      masses[i][lane] = input.weight(i, c) > 0 ? 1 : 0.02F;
      variances[i][lane] = input.variance(i, c);
      // A lone count is many deviations above its mean, but is no edge.
      const float own = (input.probed(i, c) - input.values(i, c)) / probe_size;
      if (input.counts) variances[i][lane] += own * own;
    }
  }
  LaneDiffusion diffusion(graph, std::move(signal), std::move(masses), threads);
  std::vector<ColumnEstimates> estimates;
  for (Index c = 0; c < used; ++c) estimates.emplace_back(input, first + c, schedules);

  Lanes time{}, sensitivity{}, tolerance{};
  std::array<double, lane_count> least_risk{};
  for (int lane = 0; lane < lane_count; ++lane) tolerance[lane] = lane / 2 / schedules < used ? 0 : never;
  for (int step = 0; step < diffusion_steps && std::ranges::min(tolerance) < never; ++step) {
    for (int lane = 0; lane < lane_count; ++lane) {
      const DiffusionSchedule& schedule = diffusion_schedules[lane / 2 % schedules];
      time[lane] = step == 0 ? schedule.first_time : time[lane] * schedule.growth;
      // A long step damps most of its residual.
      if (tolerance[lane] < never) tolerance[lane] = 0.003F * std::pow(std::max(time[lane], 1.0F), 0.4F);
      // At first the noise would pass for edges, so only a far larger step counts as one.
      sensitivity[lane] = 1 / (schedule.edge_cost * (step == 0 ? 100.0F : 1.0F));
    }
    diffusion.reweight(time, sensitivity, variances);
    diffusion.solve(tolerance);
    for (int lane = 0; lane < lane_count; lane += 2) {
      if (tolerance[lane] == never) continue;
      const double risk = estimates[column_of(lane)].add(diffusion.change(), lane, lane / 2 % schedules);
      least_risk[lane] = std::min(least_risk[lane], risk);
      // The later steps are the costly ones, and are left out once the risk clearly grows.
      if (step >= 3 && risk > least_risk[lane] + 0.005 * double(size) + 10)
        tolerance[lane] = tolerance[lane + 1] = never;
    }
  }

  Values result = Values::Zero(size + 1, 2 * columns);
  for (Index c = 0; c < used; ++c) {
    const Eigen::VectorXf weights = estimates[c].choose(input.counts).cast<float>();
    const Index count = weights.size() - 1;
    result.col(2 * c) << (estimates[c].changes.leftCols(count).matrix() * weights.head(count)).array(), weights[count];
    result.col(2 * c + 1).head(size) = estimates[c].probed.leftCols(count).matrix() * weights.head(count);
  }
  return result;
}

}  // namespace

Probed diffuse_columns(const SignalGraph& graph, const Observed& input, const Ranks& ranks) {
  const Index size = graph.size(), columns = input.values.cols();
  const int schedules = columns < wide || size * columns < 300'000 ? 8 : size * columns < 1'500'000 ? 4 : 2;
  const Index each = lane_count / 2 / schedules;
  Probed result = input;
  run_in_order((columns + each - 1) / each, size + 1, 2 * each, ranks,
               [&](Index panel, int threads) { return diffuse_panel(graph, input, panel * each, schedules, threads); },
               [&](Index panel, const auto& changes) {
                 for (Index k = 0, c = panel * each; k < each && c < columns; ++k, ++c) {
                   result.values.col(c) += changes.col(2 * k).head(size);
                   result.probed.col(c) += changes.col(2 * k + 1).head(size);
                   add_freedom(input, c, changes(size, 2 * k), result);
                 }
               });
  return result;
}

}  // namespace selvage::detail::signal_denoising
