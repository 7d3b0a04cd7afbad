#include "risk.hpp"

#include <map>

namespace selvage::detail::signal_denoising {

Observed Observed::transposed() const {
  return {{values.transpose(), probed.transpose()}, variance.transpose(), weight.transpose(), counts};
}

// The sums are exact, since a combination of similar estimates would amplify their rounding.
void add_products(const ValuesView& changes, const ColumnView& weight, Eigen::Ref<Eigen::MatrixXd> gram) {
  const Column scales = roots(weight);
  const Eigen::MatrixXd scaled = snapped(changes.colwise() * scales, 0x1p-14);
  gram.selfadjointView<Eigen::Lower>().rankUpdate(scaled.transpose());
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

void add_freedom(const Observed& input, Index column, double amount, Probed& estimate, MPI_Comm comm) {
  const Column probe = input.probed.col(column) - input.values.col(column);
  const double whole = reduced(freedom_in(probe, input.weight.col(column), probe), MPI_SUM, comm);
  if (whole > 0) estimate.probed.col(column) += float(amount / whole) * probe;
}

namespace {

/// A row for each of some groups of columns.
using GroupRows = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// From each rank's terms of the risks of some groups, to those groups' best mixtures. One rank sums and solves each.
/// The terms are the gram, and then the freedoms. The last of `count` estimates is the input, with its own freedom.
GroupRows best_mixtures(const std::vector<int>& groups, GroupRows terms, Index count, MPI_Comm comm) {
  std::vector<int> owners = groups;
  for (int& owner : owners) owner %= size_of(comm);
  const Redistribution to_owners(owners, comm);
  terms = to_owners.forward(terms);
  std::map<int, std::vector<Index>> rows_of_group;
  Index row = 0;
  for (const int group : to_owners.forward(groups)) rows_of_group[group].push_back(row++);
  GroupRows weights(terms.rows(), count);
  for (const auto& [group, rows] : rows_of_group) {
    const Eigen::VectorXd sums = terms(rows, Eigen::all).colwise().sum();
    Risk risk{Eigen::MatrixXd::Map(sums.data(), count, count).selfadjointView<Eigen::Lower>(), sums.tail(count)};
    std::swap(risk.input_freedom, risk.freedom[count - 1]);
    weights(rows, Eigen::all).rowwise() = risk.best_mixture().array().transpose().eval();
  }
  return to_owners.backward(weights);
}

}  // namespace

Probed mix(const SignalGraph& graph, const Observed& input, const std::vector<Probed>& estimates, bool by_node) {
  constexpr Index enough = 2000, run = 1024;
  const Index rows = input.values.rows(), columns = input.values.cols(), count = std::ssize(estimates) + 1;
  const Index all_columns = by_node ? graph.nodes : columns;
  const Index all_groups = std::clamp<Index>(graph.nodes * (by_node ? rows : columns) / enough, 1, all_columns);
  std::map<int, std::vector<Index>> members;
  for (Index c = 0; c < columns; ++c)
    members[int((by_node ? graph.numbers[c] : c) * all_groups / all_columns)].push_back(c);
  std::vector<int> groups;
  groups.reserve(members.size());
  for (const auto& [group, some] : members) groups.push_back(group);

  GroupRows terms = GroupRows::Zero(std::ssize(groups), count * (count + 1));
  const auto add_terms = [&](Index g, Index c, Index first) {
    const auto part = [&](const Values& all) { return all.col(c).segment(first, std::min(Index{run}, rows - first)); };
    const Column probe = part(input.probed) - part(input.values), weight = part(input.weight);
    Values changes = Values::Zero(probe.size(), count);
    auto freedom = terms.row(g).tail(count);
    for (Index k = 0; k + 1 < count; ++k) {
      changes.col(k) = part(estimates[k].values) - part(input.values);
      freedom[k] += freedom_in(probe, weight, part(estimates[k].probed) - part(input.probed) - changes.col(k));
    }
    freedom[count - 1] += freedom_in(probe, weight, probe);
    add_products(changes, weight, Eigen::MatrixXd::Map(&terms(g, 0), count, count));
  };
  for (Index g = 0; g < terms.rows(); ++g) {
    for (const Index c : members[groups[g]]) {
      for (Index first = 0; first < rows; first += run) add_terms(g, c, first);
    }
  }

  const GroupRows weights = best_mixtures(groups, std::move(terms), count, graph.comm);
  Probed result = input;
  for (Index g = 0; g < weights.rows(); ++g) {
    for (const Index c : members[groups[g]]) {
      for (Index k = 0; k + 1 < count; ++k) {
        result.values.col(c) += float(weights(g, k)) * (estimates[k].values.col(c) - input.values.col(c));
        result.probed.col(c) += float(weights(g, k)) * (estimates[k].probed.col(c) - input.probed.col(c));
      }
    }
  }
  return result;
}

}  // namespace selvage::detail::signal_denoising
