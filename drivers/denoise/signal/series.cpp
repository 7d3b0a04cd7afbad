// Filters along time, on small groups of nodes that move together.

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <numbers>
#include <numeric>

#include "estimators.hpp"
#include "ordered_tasks.hpp"

namespace selvage::detail::signal_denoising {
namespace {

using NodeGroup = std::vector<int>;

/// Groups of up to `size` nodes that cover each node, most of them several times. A group is one node and those near it
/// in the graph whose changes in time are most like its own.
std::vector<NodeGroup> similar_nodes(const SignalGraph& graph, const Values& series, std::size_t size) {
  constexpr std::size_t searched = 24;
  const Values smooth = smoothed_in_time(series, 4);
  Eigen::MatrixXf changes = smooth.bottomRows(series.rows() - 1) - smooth.topRows(series.rows() - 1);
  for (auto column : changes.colwise()) column.normalize();
  std::vector<NodeGroup> groups;
  std::vector<int> covered(graph.size());
  for (int node = 0; node < graph.size(); ++node) {
    if (covered[node] >= (series.size() < 1'000'000 ? 8 : 2)) continue;
    NodeGroup near{node};
    for (std::size_t next = 0; next < near.size() && near.size() < searched; ++next) {
      const Index first = graph.starts[near[next]];
      for (Index k = first; k < graph.starts[near[next] + 1] && near.size() < 2 * searched; ++k) {
        if (std::ranges::count(near, graph.neighbours[k]) == 0) near.push_back(graph.neighbours[k]);
      }
    }
    std::vector<std::pair<float, int>> ranked;
    for (const int other : near)
      ranked.emplace_back(other == node ? -2 : -std::abs(changes.col(node).dot(changes.col(other))), other);
    std::ranges::sort(ranked);
    NodeGroup& group = groups.emplace_back();
    for (std::size_t k = 0; k < std::min(size, ranked.size()); ++k) ++covered[group.emplace_back(ranked[k].second)];
  }
  return groups;
}

/// Where windows of this length begin, if they are to lie `hop` apart and cover all steps.
std::vector<Index> window_starts(Index steps, Index length, Index hop) {
  std::vector<Index> starts;
  for (Index start = 0; start + length < steps; start += hop) starts.push_back(start);
  starts.push_back(steps - length);
  return starts;
}

/// The cosine transform of overlapping windows, with a gain for each coefficient.
class SlidingCosines {
 public:
  SlidingCosines(Index steps, Index longest)
      : length_(std::min(steps, longest)),
        starts_(window_starts(steps, length_, std::max<Index>(length_ / 4, 1))),
        basis_(length_, length_) {
    const Column middles = Column::LinSpaced(length_, 0.5F, float(length_) - 0.5F) / float(length_);
    for (Index k = 0; k < length_; ++k)
      basis_.row(k) = (middles * std::numbers::pi_v<float> * float(k)).cos().matrix().normalized();
    taper_ = (middles * std::numbers::pi_v<float>).sin();
  }

  /// `gains` maps the squared coefficients, a column for each window, to their gains.
  template <class Gains>
  Values filter(const Values& series, const Gains& gains) const {
    Values result = Values::Zero(series.rows(), series.cols());
    Eigen::MatrixXf windows(length_, starts_.size());
    for (Index c = 0; c < series.cols(); ++c) {
      for (Index w = 0; w < windows.cols(); ++w) windows.col(w) = series.col(c).segment(starts_[w], length_);
      const Values coefficients = basis_ * windows, gain = gains(coefficients.square());
      windows.noalias() = basis_.transpose() * (coefficients * gain).matrix();
      Column total = Column::Zero(series.rows());
      for (Index w = 0; w < windows.cols(); ++w) {
        // A window that keeps fewer coefficients has less noise left.
        const float weight = 1 / (1 + gain.col(w).square().sum());
        result.col(c).segment(starts_[w], length_) += weight * taper_ * windows.col(w).array();
        total.segment(starts_[w], length_) += weight * taper_;
      }
      result.col(c) /= total;
    }
    return result;
  }

 private:
  Index length_;
  std::vector<Index> starts_;
  Eigen::MatrixXf basis_;
  Column taper_;
};

/// A smooth threshold at 2.2 deviations, which follows events. Each window keeps its mean.
Values threshold_gains(const Values& squares) {
  Values gains = (1 - (2.2F * 2.2F / squares.max(1e-9F)).square()).max(0);
  gains.row(0) = 1;
  return gains;
}

/// The Wiener filter for the mean power of all windows, which suits a stationary series.
Values wiener_gains(const Values& squares) {
  const Column power = squares.rowwise().mean();
  Column gains(power.size());
  for (Index k = 0; k < power.size(); ++k) {
    const Index reach = std::min(k, k / 4 + 24 / squares.cols()), last = std::min(k + reach + 1, power.size());
    gains[k] = 1 - 1 / std::max(power.segment(k - reach, last - k + reach).mean(), 1.0F);
  }
  return gains.replicate(1, squares.cols());
}

/// Both kinds of gain on the principal components of a group, side by side.
Values filter_components(const Values& series, const SlidingCosines& long_windows,
                         const SlidingCosines& short_windows) {
  const Eigen::RowVectorXf means = series.colwise().mean();
  const Eigen::MatrixXf centred = series.matrix().rowwise() - means;
  const Eigen::MatrixXd smooth = smoothed_in_time(centred, 4).cast<double>();
  const Eigen::MatrixXf axes =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(smooth.transpose() * smooth).eigenvectors().cast<float>();
  const Values components = centred * axes;
  Values both(series.rows(), 2 * series.cols());
  both << (long_windows.filter(components, wiener_gains).matrix() * axes.transpose()).rowwise() + means,
      (short_windows.filter(components, threshold_gains).matrix() * axes.transpose()).rowwise() + means;
  return both;
}

/// Non-local Bayes (Lebrun, Buades and Morel 2013) on one group of nodes. A patch is a few steps of all of them. A tree
/// splits the patches along their principal directions in the pilot, and each leaf gets the Wiener filter for its own
/// covariance.
class PatchWiener {
 public:
  static constexpr Index length = 6;

  static Values filter(const Values& noisy, const Values& pilot) {
    PatchWiener filter(noisy, pilot);
    std::vector<Index> starts = window_starts(noisy.rows(), length, noisy.rows() < 1500 ? 1 : 2);
    // Splitting a long series first keeps the time in proportion to its length.
    const Index pieces = std::ssize(starts) / 2048 + 1;
    for (Index piece = 0; piece < pieces; ++piece) {
      const BlockRange own(std::ssize(starts), piece, pieces);
      filter.split(std::span(starts).subspan(own.begin, own.size()));
    }
    return filter.sums_.colwise() / filter.counts_;
  }

 private:
  PatchWiener(const Values& noisy, const Values& pilot)
      : noisy_(noisy),
        pilot_(pilot + 0.15F * (noisy - pilot)),
        sums_(Values::Zero(noisy.rows(), noisy.cols())),
        counts_(Column::Zero(noisy.rows())) {}

  /// A column for each patch, less their mean.
  static Eigen::MatrixXf patches(const Values& series, std::span<const Index> starts) {
    Eigen::MatrixXf all(length * series.cols(), starts.size());
    for (Index k = 0; k < all.cols(); ++k) {
      for (Index c = 0; c < series.cols(); ++c)
        all.col(k).segment<length>(c * length) = series.col(c).segment<length>(starts[k]);
    }
    return all.colwise() - all.rowwise().mean().eval();
  }

  void split(std::span<Index> starts) {  // NOLINT(misc-no-recursion): the depth is at most five
    const Eigen::MatrixXf clean = patches(pilot_, starts);
    if (starts.size() <= 150) return filter_leaf(starts, clean);
    Eigen::VectorXf along = clean.colwise().sum();
    for (int pass = 0; pass < 2; ++pass) along = clean.transpose() * (clean * along).normalized();
    std::vector<std::pair<float, Index>> ranked;
    for (std::size_t k = 0; k < starts.size(); ++k) ranked.emplace_back(along[Index(k)], starts[k]);
    const std::size_t half = starts.size() / 2;
    std::ranges::nth_element(ranked, ranked.begin() + Index(half));
    std::ranges::transform(ranked, starts.begin(), [](const auto& each) { return each.second; });
    split(starts.first(half));
    split(starts.subspan(half));
  }

  void filter_leaf(std::span<const Index> starts, const Eigen::MatrixXf& clean) {
    Eigen::MatrixXf covariance = Eigen::MatrixXf::Identity(clean.rows(), clean.rows());
    covariance.selfadjointView<Eigen::Lower>().rankUpdate(clean, 1 / float(clean.cols()));
    // This covers the rounding where the signal is far stronger than the noise.
    covariance.diagonal() *= 1 + 1e-5F;
    const Eigen::MatrixXf noise = covariance.llt().solve(patches(noisy_, starts));
    for (Index k = 0; k < noise.cols(); ++k) {
      for (Index c = 0; c < sums_.cols(); ++c) {
        sums_.col(c).segment<length>(starts[k]) +=
            noisy_.col(c).segment<length>(starts[k]) - noise.col(k).segment<length>(c * length).array();
      }
      counts_.segment<length>(starts[k]) += 1;
    }
  }

  const Values& noisy_;
  Values pilot_, sums_;
  Column counts_;
};

/// Averages what filter(group, which) makes of each group, for the values and for their probed copy. It returns `count`
/// estimates side by side.
template <class Filter>
std::vector<Probed> over_groups(const std::vector<NodeGroup>& groups, Index size, Index count, const Values& shape,
                                const Ranks& ranks, const Filter& filter) {
  const Values zero = Values::Zero(shape.rows(), shape.cols());
  std::vector<Probed> sums(count, {zero, zero});
  Column covered = Column::Zero(shape.cols());
  const auto members = [&](Index task) {
    return NodeGroup(groups[task].begin(), groups[task].begin() + std::min(size, std::ssize(groups[task])));
  };
  const auto work = [&](Index task, int /*threads*/) {
    const NodeGroup group = members(task);
    Values both = Values::Zero(shape.rows(), 2 * count * size);
    both.leftCols(2 * count * std::ssize(group)) << filter(group, &Probed::values), filter(group, &Probed::probed);
    return both;
  };
  run_in_order(std::ssize(groups), shape.rows(), 2 * count * size, ranks, work, [&](Index task, const auto& both) {
    const NodeGroup group = members(task);
    Index column = 0;
    for (const auto which : {&Probed::values, &Probed::probed}) {
      for (Probed& sum : sums) {
        for (const int node : group) (sum.*which).col(node) += both.col(column++);
      }
    }
    for (const int node : group) ++covered[node];
  });
  for (Probed& sum : sums)
    sum = sum.map([&](const Values& all) -> Values { return all.rowwise() / covered.transpose(); });
  return sums;
}

}  // namespace

Probed denoise_series(const SignalGraph& graph, const Observed& by_node, std::vector<Probed> others,
                      const Ranks& ranks) {
  constexpr Index group_size = 7;
  const Index steps = by_node.values.rows();
  const Eigen::Array<float, 1, Eigen::Dynamic> levels = by_node.variance.colwise().mean().sqrt();
  const auto whiten = [&](const Values& values) -> Values { return values.rowwise() / levels; };
  const auto add = [&](const std::vector<Probed>& estimates) {
    for (const Probed& each : estimates)
      others.push_back(each.map([&](const Values& values) -> Values { return values.rowwise() * levels; }));
  };
  const Probed white = by_node.map(whiten);
  const std::vector<NodeGroup> groups = similar_nodes(graph, white.values, group_size);
  const SlidingCosines long_windows(steps, 64), short_windows(steps, 16);

  others.push_back(diffuse_columns(SignalGraph::path(steps), by_node, ranks));
  add({white.map([&](const Values& values) { return short_windows.filter(values, threshold_gains); })});
  add(over_groups(groups, group_size, 2, white.values, ranks, [&](const NodeGroup& group, Values Probed::*which) {
    return filter_components((white.*which)(Eigen::all, group), long_windows, short_windows);
  }));
  others = {mix(by_node, others)};
  if (steps < 16 * PatchWiener::length) return others[0];

  const Probed pilot = others[0].map(whiten);
  add(over_groups(groups, group_size, 1, white.values, ranks, [&](const NodeGroup& group, Values Probed::*which) {
    return PatchWiener::filter((white.*which)(Eigen::all, group), (pilot.*which)(Eigen::all, group));
  }));
  return mix(by_node, others);
}

}  // namespace selvage::detail::signal_denoising
