#include <selvage/detail/coarse_space.hpp>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/scatter_gather.hpp>
#include <selvage/detail/threads.hpp>

#include "heat_system.hpp"

namespace selvage::detail {
namespace {

/// Writes the rows of matrix · x from `begin` up to `end`.
void interpolate_rows(const Interpolation& matrix, const Lanes* x, Index begin, Index end, Lanes* out) {
  vectorised([=, start = matrix.start.data(), entries = matrix.entries.data()]<class V>() {
    for (Index i = begin; i < end; ++i) {
      V sum;
      for (Index k = start[i]; k < start[i + 1]; ++k) sum += V(x[entries[k].column]) * entries[k].weight;
      sum.store(out[i - begin]);
    }
  });
}

/// u = β f + (1 − β) P H R f, where P interpolates, H is the coarse heat step, and R is PᵀA with each row divided by
/// its sum. β is Jacobi's diagonal, A / (A + t diag L). It restores the heat step's central peak, which the nodes
/// cannot show.
class CoarseSolver : public PanelSolver {
 public:
  /// `interpolation` has this part's rows, and a column for each of the coarse step's elements.
  CoarseSolver(const Rows& rows, double time, Interpolation interpolation, HeatStep coarse)
      : rows_(rows),
        coarse_(std::move(coarse)),
        interpolation_(std::move(interpolation)),
        restriction_(interpolation_.transposed(coarse_.size())),
        restricted_(coarse_.size()),
        blurred_(coarse_.size()) {
    for (Index i = 0; i < rows.size(); ++i)
      peaks_.push_back(float(rows.mass[i] / (rows.mass[i] + time * std::max(rows.diagonal(i), 0.0))));
    std::vector<double> sums(coarse_.size(), 0);
    const auto for_each_entry = [&](const auto& use) {
      for (Index node = 0; node < coarse_.size(); ++node) {
        for (auto& [row, weight] : restriction_.row(node)) use(sums[node], weight, rows.mass[row]);
      }
    };
    for_each_entry([](double& sum, float weight, double mass) { sum += weight * mass; });
    reduce(sums, MPI_SUM, rows.ranks.across_parts());
    for_each_entry([](double sum, float& weight, double mass) { weight = float(weight * mass / sum); });
  }

  std::string name() const override { return "coarse+" + coarse_.solver(); }

  void expect(Index panels) override {
    solver_ = &system_of(coarse_).panel_solver_for((panels + rows_.ranks.groups() - 1) / rows_.ranks.groups());
  }

  void solve(const Source& source, const Sink& sink, const BlockRange& wanted) const override {
    const int threads = rows_.ranks.threads();
    rows_.workspace->reserve(1, rows_.size());
    Lanes* fine = rows_.panel(0);
    parallel_for(rows_.size(), threads, [&](Index begin, Index end) { source(begin, end, fine + begin); });
    parallel_for(coarse_.size(), threads, [&](Index begin, Index end) {
      interpolate_rows(restriction_, fine, begin, end, &restricted_[begin]);
    });
    all_reduce_sum({restricted_.data()->data(), restricted_.size() * lane_count}, rows_.ranks.across_parts());
    const std::vector<int>& node = system_of(coarse_).rows()->element;
    const auto read = [&](Index begin, Index end, Lanes* rows) {
      for (Index i = begin; i < end; ++i) rows[i - begin] = restricted_[node[i]];
    };
    const auto write = [&](Index begin, Index end, const Lanes* rows) {
      for (Index i = begin; i < end; ++i) blurred_[node[i]] = rows[i - begin];
    };
    solver_->solve(read, write, BlockRange(coarse_.size(), 0, 1));
    parallel_for(wanted.size(), threads, [&](Index begin, Index end) {
      std::array<Lanes, run_length> run;
      interpolate_rows(interpolation_, blurred_.data(), wanted.begin + begin, wanted.begin + end, run.data());
      vectorised([=, out = run.data(), peaks = peaks_.data(), first = wanted.begin + begin]<class V>() {
        for (Index k = 0; k < end - begin; ++k)
          (V(out[k]) + (V(fine[first + k]) - out[k]) * peaks[first + k]).store(out[k]);
      });
      sink(wanted.begin + begin, wanted.begin + end, run.data());
    });
  }

 private:
  const Rows& rows_;
  HeatStep coarse_;
  const PanelSolver* solver_ = nullptr;
  Interpolation interpolation_, restriction_;
  std::vector<float> peaks_;
  mutable std::vector<Lanes> restricted_, blurred_;
};

/// New numbers for the nodes, in the order in which the parts' rows meet them. The transfers then stay in the cache.
std::vector<int> numbers_of_nodes(const Partition& partition, const CoarseSpace& space) {
  std::vector<int> number(space.laplacian.masses.size(), -1);
  const Interpolation& whole = space.interpolation;
  for (int part = 0, next = 0; part < partition.laplacian().ranks().parts(); ++part) {
    for (const int x : partition.elements(part)) {
      for (const Interpolation::Entry& entry : whole.row(x)) {
        if (number[entry.column] < 0) number[entry.column] = next++;
      }
    }
  }
  return number;
}

/// Gives each rank the rows of its part, in the order of its solvers.
Interpolation scatter_interpolation(const Partition& partition, const Interpolation& whole,
                                    std::span<const int> number) {
  const Ranks& ranks = partition.laplacian().ranks();
  const auto starts_of = [&](int part) {
    std::vector<Index> start{0};
    for (const int x : partition.elements(part)) start.push_back(start.back() + std::ssize(whole.row(x)));
    return start;
  };
  const auto entries_of = [&](int part) {
    std::vector<Interpolation::Entry> entries;
    for (const int x : partition.elements(part)) {
      for (const auto [node, weight] : whole.row(x)) entries.push_back({number[node], weight});
    }
    return entries;
  };
  return {scatter_from_root(ranks, starts_of), scatter_from_root(ranks, entries_of)};
}

}  // namespace

HeatStep coarse_heat_step(const Partition& partition, const CoarseSpace& space, const HeatOptions& options) {
  const Ranks& ranks = partition.laplacian().ranks();
  HeatStep heat(partition.laplacian(), options);
  Laplacian laplacian;
  std::vector<int> number;
  on_root(ranks, [&] {
    number = numbers_of_nodes(partition, space);
    laplacian.masses.resize(std::ssize(number));
    laplacian.masses(number) = space.laplacian.masses;
    for (const auto& [a, b, weight] : space.laplacian.edges) laplacian.edges.push_back({number[a], number[b], weight});
  });
  broadcast_rows(laplacian.masses, 0, ranks.all());
  broadcast(laplacian.edges, 0, ranks.all());
  const LaplaceOperator coarse(laplacian, Ranks::solo(ranks.threads()));
  Interpolation own = scatter_interpolation(partition, space.interpolation, number);

  // Restriction and interpolation each blur with a variance of an eighth of the squared radius.
  HeatSystem& system = system_of(heat);
  HeatOptions rest = options;
  rest.sigma = std::sqrt(options.sigma * options.sigma - space.radius * space.radius / 4);
  broadcast_value(rest.sigma, ranks.all());
  system.use(std::make_unique<CoarseSolver>(*system.rows(), system.time(), std::move(own), HeatStep(coarse, rest)));
  return heat;
}

}  // namespace selvage::detail
