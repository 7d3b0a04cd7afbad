#include "risk.hpp"

#include <selvage/detail/collectives.hpp>

namespace selvage::detail::signal_denoising {

Observed Observed::transposed() const {
  return {{values.transpose(), probed.transpose()}, variance.transpose(), weight.transpose(), counts};
}

void Risk::add(const Eigen::Ref<const Values>& changes, const Eigen::Ref<const Values>& probed, const ColumnView& probe,
               const ColumnView& weight) {
  if (gram.size() == 0) {
    gram.setZero(changes.cols(), changes.cols());
    freedom.setZero(changes.cols());
  }
  constexpr Index block = 1024;
  for (Index first = 0; first < changes.rows(); first += block) {
    const Index count = std::min(block, changes.rows() - first);
    const auto rows = [&](const auto& all) { return all.middleRows(first, count); };
    const Eigen::MatrixXd scaled = (rows(changes).colwise() * rows(weight).sqrt()).cast<double>();
    gram.selfadjointView<Eigen::Lower>().rankUpdate(scaled.transpose());
    const Column along = rows(probe) * rows(weight) / (probe_size * probe_size);
    input_freedom += (rows(probe) * along).sum();
    for (Index k = 0; k < changes.cols(); ++k)
      freedom[k] += ((rows(probed).col(k) - rows(changes).col(k)) * along).sum();
  }
  gram = gram.selfadjointView<Eigen::Lower>();
}

// Each step moves weight from the worst member to the best, as far as pays.
Eigen::VectorXd Risk::best_mixture() const {
  constexpr double caution = 0.2;
  const Eigen::VectorXd sound = freedom.cwiseMax(-input_freedom);
  const Eigen::VectorXd linear = sound + caution / 2 * gram.diagonal();
  Index best = 0, worst = 0;
  (gram.diagonal() + 2 * sound).minCoeff(&best);
  Eigen::VectorXd weights = Eigen::VectorXd::Unit(freedom.size(), best);
  Eigen::VectorXd slope = (1 - caution) * gram.col(best) + linear;
  for (int step = 0; step < 200; ++step) {
    const double gap = (weights.array() > 0).select(slope, -HUGE_VAL).maxCoeff(&worst) - slope.minCoeff(&best);
    const double curvature = (1 - caution) * (gram(best, best) + gram(worst, worst) - 2 * gram(best, worst));
    if (!(gap > 1e-2 && curvature > 0)) break;
    const double moved = std::min(gap / curvature, weights[worst]);
    weights[best] += moved;
    weights[worst] -= moved;
    slope += moved * (1 - caution) * (gram.col(best) - gram.col(worst));
  }
  return weights;
}

void add_freedom(const Observed& input, Index column, double amount, Probed& estimate) {
  const Column probe = input.probed.col(column) - input.values.col(column);
  const double whole = (probe.square() * input.weight.col(column)).sum() / (probe_size * probe_size);
  if (whole > 0) estimate.probed.col(column) += float(amount / whole) * probe;
}

Probed mix(const Observed& input, const std::vector<Probed>& estimates) {
  constexpr Index enough = 2000;
  const Index rows = input.values.rows(), columns = input.values.cols(), count = std::ssize(estimates);
  const Index groups = std::clamp<Index>(input.values.size() / enough, 1, columns);
  Probed result = input;
  // The last column stays zero, and stands for the input.
  Values changes = Values::Zero(rows, count + 1), probed = changes;
  for (Index group = 0; group < groups; ++group) {
    const BlockRange own(columns, group, groups);
    Risk risk;
    for (Index c = own.begin; c < own.end; ++c) {
      for (Index k = 0; k < count; ++k) {
        changes.col(k) = estimates[k].values.col(c) - input.values.col(c);
        probed.col(k) = estimates[k].probed.col(c) - input.probed.col(c);
      }
      risk.add(changes, probed, input.probed.col(c) - input.values.col(c), input.weight.col(c));
    }
    const Eigen::VectorXf weights = risk.best_mixture().cast<float>();
    const auto part = [&](auto& all) { return all.middleCols(own.begin, own.size()); };
    for (Index k = 0; k < count; ++k) {
      part(result.values) += weights[k] * (part(estimates[k].values) - part(input.values));
      part(result.probed) += weights[k] * (part(estimates[k].probed) - part(input.probed));
    }
  }
  return result;
}

}  // namespace selvage::detail::signal_denoising
