#include <Eigen/Cholesky>
#include <numeric>

#include <selvage/detail/signal_denoiser.hpp>

#include "estimators.hpp"
#include "lane_diffusion.hpp"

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
class ColumnEstimates {
 public:
  ColumnEstimates(const SignalGraph& graph, const Observed& input, Index c, int schedules, bool keeps_probed,
                  int threads)
      : graph_(graph),
        threads_(threads),
        probe_(input.probed.col(c) - input.values.col(c)),
        weight_(input.weight.col(c)),
        changes_(graph.size(), 2 + schedules * diffusion_steps),
        probed_(graph.size(), keeps_probed ? changes_.cols() : 0) {
    const auto mean = [&](const Values& all) { return known_mean((weight_ > 0).select(all.col(c), NAN), graph.comm); };
    const float plain = mean(input.values), probed = mean(input.probed);
    add(-1, [](Index /*i*/) { return std::pair(0.0F, 0.0F); });
    add(-1, [&](Index i) { return std::pair(plain - input.values(i, c), probed - input.probed(i, c)); });
  }

  /// Adds the estimate whose change at row i, and that of its probed copy, are at(i). Returns its risk.
  template <class At>
  double add(int schedule, const At& at) {
    const Index k = std::ssize(schedule_of_);
    const auto add_rows = [&](Index begin, Index end, Eigen::Array2d& sums) {
      const auto rows = [&](auto&& column) { return column.segment(begin, end - begin); };
      Column probed(end - begin);
      for (Index i = begin; i < end; ++i) std::tie(changes_(i, k), probed[i - begin]) = at(i);
      if (probed_.cols() > 0) rows(probed_.col(k)) = probed;
      sums[0] += (rows(changes_.col(k)).square() * rows(weight_)).template cast<double>().sum();
      sums[1] += freedom_in(rows(probe_), rows(weight_), probed - rows(changes_.col(k)));
    };
    const auto sums = sum_over_rows<Eigen::Array2d>(graph_.size(), threads_, graph_.comm, {0, 0}, add_rows);
    schedule_of_.push_back(schedule);
    freedom_.push_back(sums[1]);
    return sums[0] + 2 * sums[1];
  }

  /// Adds the best combination to column c of the result.
  void add_best(const Observed& input, Index c, Probed& result) const {
    const Eigen::VectorXf weights = choose(input.counts).cast<float>();
    const Index count = weights.size() - 1;
    const auto combine = [&](const Values& changes, Values& target) {
      parallel_for(graph_.size(), threads_, [&](Index begin, Index end) {
        Column sum = Column::Zero(end - begin);
        for (Index k = 0; k < count; ++k) {
          if (weights[k] != 0) sum += weights[k] * changes.col(k).segment(begin, end - begin);
        }
        target.col(c).segment(begin, end - begin) += sum;
      });
    };
    combine(changes_, result.values);
    if (probed_.cols() == 0) return;
    combine(probed_, result.probed);
    add_freedom(input, c, weights[count], result, graph_.comm);
  }

 private:
  /// The weights of the estimates, and last the degrees of freedom that choosing them takes.
  Eigen::VectorXd choose(bool counts) const {
    const Index count = std::ssize(schedule_of_);
    const auto lower = sum_over_rows<Eigen::MatrixXd>(
        graph_.size(), threads_, graph_.comm, Eigen::MatrixXd::Zero(count, count),
        [&](Index begin, Index end, Eigen::MatrixXd& sum) {
          add_products(changes_.block(begin, 0, end - begin, count), weight_.segment(begin, end - begin), sum);
        });
    const Risk risk{lower.selfadjointView<Eigen::Lower>(), Eigen::VectorXd::Map(freedom_.data(), count),
                    reduced(freedom_in(probe_, weight_, probe_), MPI_SUM, graph_.comm)};
    // The steps of a nearly linear schedule may also be combined with any signs. That gives filters of higher order, up
    // to Wiener's, which leave a smooth signal less biased (SURE-LET: Blu and Luisier 2007).
    Eigen::MatrixXd choices = Eigen::MatrixXd::Identity(count, count);
    Eigen::VectorXd fitted = Eigen::VectorXd::Zero(count);
    for (int schedule = 0; schedule < std::ssize(diffusion_schedules); ++schedule) {
      std::vector<Index> steps;
      for (Index k = 0; k < count; ++k) {
        if (schedule_of_[k] == schedule) steps.push_back(k);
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

  const SignalGraph& graph_;
  int threads_;
  Column probe_;
  ColumnView weight_;
  /// A column for each estimate. Those that are never reached take no memory.
  Values changes_, probed_;
  std::vector<int> schedule_of_;
  std::vector<double> freedom_;
};

/// One schedule on one column. It takes two lanes, for the values less the probe and plus it.
struct Trial {
  Index column;
  int schedule;
  ColumnEstimates* estimates;
};

template <class Row>
void run_trials(std::span<const Trial> trials, const Observed& input, Index nodes, LaneDiffusion<Row>& diffusion) {
  constexpr int width = LaneDiffusion<Row>::width;
  const auto trial_of = [&](int lane) -> const Trial& {
    return trials[std::min<std::size_t>(lane / 2, trials.size() - 1)];
  };
  diffusion.start([&](Index i, Row& signal, Row& mass, Row& variance) {
    for (int lane = 0; lane < width; ++lane) {
      const Index c = trial_of(lane).column;
      signal[lane] = lane % 2 == 0 ? 2 * input.values(i, c) - input.probed(i, c) : input.probed(i, c);
      mass[lane] = input.weight(i, c) > 0 ? 1 : 0.02F;
      // A lone count is many deviations above its mean, but is no edge.
      const float own = input.counts ? (input.probed(i, c) - input.values(i, c)) / probe_size : 0;
      variance[lane] = input.variance(i, c) + own * own;
    }
  });

  const double clear_rise = std::min(0.005 * double(nodes), std::sqrt(double(nodes))) + 10;
  Row time{}, sensitivity{}, tolerance{};
  std::array<double, width> least_risk{};
  for (int lane = 0; lane < width; ++lane) tolerance[lane] = lane / 2 < std::ssize(trials) ? 0 : never;
  for (int step = 0; step < diffusion_steps && std::ranges::min(tolerance) < never; ++step) {
    for (int lane = 0; lane < width; ++lane) {
      const DiffusionSchedule& schedule = diffusion_schedules[trial_of(lane).schedule];
      time[lane] = step == 0 ? schedule.first_time : time[lane] * schedule.growth;
      // A long step damps most of its residual.
      if (tolerance[lane] < never) tolerance[lane] = 0.003F * std::pow(std::max(time[lane], 1.0F), 0.4F);
      // At first the noise would pass for edges, so only a far larger step counts as one.
      sensitivity[lane] = 1 / (schedule.edge_cost * (step == 0 ? 100.0F : 1.0F));
    }
    diffusion.reweight(time, sensitivity);
    diffusion.solve(tolerance);
    for (int lane = 0; lane < width; lane += 2) {
      if (tolerance[lane] == never) continue;
      // The mean of the two lanes softens the choice of an edge that is in doubt.
      const double risk = trial_of(lane).estimates->add(trial_of(lane).schedule, [&](Index i) {
        const Row& change = diffusion.change(i);
        return std::pair((change[lane] + change[lane + 1]) / 2, change[lane + 1]);
      });
      least_risk[lane] = std::min(least_risk[lane], risk);
      // The later steps are the costly ones, and are left out once the risk clearly grows.
      if (step >= 3 && risk > least_risk[lane] + clear_rise) tolerance[lane] = tolerance[lane + 1] = never;
    }
  }
}

/// A task has the columns that fill a panel, or one column that takes several panels in turn.
template <class Row>
void diffuse_in_panels(const SignalGraph& graph, const Observed& input, int schedules, Probed& result) {
  constexpr Index at_once = LaneDiffusion<Row>::width / 2;
  const Index columns = input.values.cols(), each = std::max<Index>(at_once / schedules, 1);
  // A panel takes as long as its slowest lane, so schedules of like reach go together.
  std::vector<int> order(schedules);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [](int k) {
    return diffusion_schedules[k].first_time * std::pow(diffusion_schedules[k].growth, diffusion_steps - 1);
  });
  for_each_task(graph, (columns + each - 1) / each, [&](Index task, int threads) {
    const Index first = task * each, used = std::min(each, columns - first);
    std::vector<ColumnEstimates> estimates;
    estimates.reserve(used);
    std::vector<Trial> trials;
    for (Index c = first; c < first + used; ++c) {
      estimates.emplace_back(graph, input, c, schedules, result.probed.cols() > 0, threads);
      for (const int schedule : order) trials.push_back({c, schedule, &estimates.back()});
    }
    LaneDiffusion<Row> diffusion(graph, threads);
    for (Index k = 0; k < std::ssize(trials); k += at_once)
      run_trials(std::span(trials).subspan(k, std::min(Index{at_once}, std::ssize(trials) - k)), input, graph.nodes,
                 diffusion);
    for (Index k = 0; k < used; ++k) estimates[k].add_best(input, first + k, result);
  });
}

}  // namespace

Probed diffuse_columns(const SignalGraph& graph, const Observed& input, Index all_columns, bool to_be_mixed) {
  const Index cells = graph.nodes * all_columns;
  const int schedules = all_columns < wide_table || cells < 300'000 ? 8 : cells < 1'500'000 ? 4 : 2;
  Probed result{input.values, to_be_mixed ? input.probed : Values()};
  takes_four_lanes(graph) ? diffuse_in_panels<FourLanes>(graph, input, schedules, result)
                          : diffuse_in_panels<Lanes>(graph, input, schedules, result);
  return result;
}

}  // namespace selvage::detail::signal_denoising
