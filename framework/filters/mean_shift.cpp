#include <selvage/filters.hpp>

#include <mutex>
#include <numeric>

#include <selvage/detail/group_work.hpp>

#include "all_panels.hpp"
#include "check_shape.hpp"
#include "direct_sums.hpp"
#include "sampling.hpp"

namespace selvage::detail {
namespace {

/// The iterations that plan_tiles assumes. In the direct sum, sixteen elements iterate until the last has converged.
constexpr int usual_iterations = 30;

/// The state of mean shift on a subdomain's targets. A rank moves those of its sample group's share.
struct Iterates {
  Iterates(const RangeView& guide_range, const SpaceView& space, const Subdomain& on, const MeanShiftOptions& limits)
      : range(guide_range),
        subdomain(on),
        options(limits),
        lifted(space, on.signal, on.signal, on.ranks),
        modes(on.signal),
        query(Signal::Constant(on.size(), on.signal.cols(), missing)),
        steps(on.size(), 0),
        stopped(on.size(), 0) {
    subdomain.in_target_runs([&](Index begin, Index end) {
      for (Index x = begin; x < end; ++x) {
        if (lifted.present(x) && is_present(row(on.query, x))) query.row(x) = modes.row(x) = on.query.row(x);
      }
    });
  }

  bool moving(Index x) const { return !std::isnan(query(x, 0)); }

  /// All-gathers the queries, and returns whether any element on any rank is still moving. Collective.
  bool any_moving() {
    all_gather_rows(query, query.rows(), subdomain.ranks);
    return reduced(query.col(0).isNaN().all() ? 0 : 1, MPI_MAX, subdomain.ranks.all()) > 0;
  }

  /// Takes a step with each element from `first` on that is moving, given a row of sums for each. False if all stop.
  bool step(Index first, const RowsOut& sums, Signal& next) {
    lifted.project(sums, rows_out(next, 0, sums.rows()));
    bool any = false;
    for (Index i = 0, x = first; i < sums.rows(); ++i, ++x) {
      if (!moving(x)) continue;
      const bool found = is_present(row(next, i));
      stopped[x] = found && range.distance(row(modes, x), row(next, i)) > options.tolerance ? 0 : 1;
      const bool goes_on = ++steps[x] < options.iterations && stopped[x] == 0;
      for (Index c = 0; c < modes.cols(); ++c) {
        if (found) modes(x, c) = next(i, c);
        query(x, c) = goes_on ? next(i, c) : missing;
      }
      any = any || goes_on;
    }
    return any;
  }

  const RangeView& range;
  const Subdomain& subdomain;
  const MeanShiftOptions& options;
  const LiftedSignal lifted;
  Signal modes;
  /// The modes, but missing where an element has finished.
  Signal query;
  std::vector<int> steps;
  std::vector<std::uint8_t> stopped;
};

/// Moves the elements that have a row of `query`, until each stops or needs a sample that none of those rows did.
void iterate_batch(Iterates& iterates, const Signal& query) {
  const Sampling sampling(iterates.range, iterates.lifted, iterates.subdomain, query, Sampling::Samples::needed);
  const Columns columns = sampling.columns();
  const auto drain = [&](IndexRange /*panels*/, std::span<const int> elements, const Lanes* rows) {
    std::vector<SampleWeight> weights;
    Signal sums(1, columns.channels), next(1, iterates.modes.cols());
    const auto sum_at = [&](Index x, const Lanes* own) {
      Index end = 0;
      iterates.range.partition(rows_in(iterates.query, x, x + 1), weights, &end);
      for (Index c = 0; c < columns.channels; ++c) {
        double sum = 0;
        for (const auto [sample, weight] : weights) {
          if (weight == 0) continue;
          if (sampling.slot(sample) < 0) return false;
          const std::size_t column = columns.column(sampling.slot(sample), c);
          sum += weight * own[column / lane_count * elements.size()][column % lane_count];
        }
        sums(0, c) = sum;
      }
      return true;
    };
    for (const int x : elements) {
      while (iterates.moving(x) && sum_at(x, rows)) iterates.step(x, rows_out(sums, 0, 1), next);
      ++rows;
    }
  };
  drain_all_panels(*iterates.subdomain.blur, columns, sampling.weigh(), drain,
                   [&](Index x) { return !std::isnan(query(x, 0)); });
}

/// Divides the moving elements into batches of similar values. Each batch then needs only its share of the samples, so
/// b batches take about 1/b² of the memory. Sets their number, and if it is over one, returns each element's.
/// Collective.
std::vector<int> choose_batches(const Iterates& iterates, int& batches) {
  constexpr double bytes_for_any_domain = 2e8, bytes_per_element = 2000;
  const RangeView& range = iterates.range;
  const Subdomain& subdomain = iterates.subdomain;
  const auto sample_bytes = double(sizeof(float) * iterates.lifted.channels());
  batches = 1;
  if (subdomain.blur->takes_all_panels() || range.partition_width > 0 ||
      double(range.samples.rows()) * sample_bytes <= bytes_per_element)
    return {};

  // Samples with close numbers are close in the range.
  std::vector<int> first_sample(subdomain.size(), -1);
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(range.samples.rows());
  subdomain.ranks.together([&] {
    std::vector<SampleWeight> weights;
    for (Index x = 0, end = 0; x < subdomain.size(); ++x) {
      if (!iterates.moving(x)) continue;
      range.partition(rows_in(iterates.query, x, x + 1), weights, &end);
      ++counts[first_sample[x] = end > 0 ? weights[0].sample : 0];
    }
  });
  reduce({counts.data(), std::size_t(counts.size())}, MPI_SUM, subdomain.ranks.across_parts());
  const double moving = counts.sum(), size = reduced(double(subdomain.size()), MPI_SUM, subdomain.ranks.across_parts());
  const double samples = std::min(double(counts.size()), double((counts > 0).count() * (range.samples.cols() + 1)));
  batches = int(
      std::ceil(std::sqrt(moving * samples * sample_bytes / std::max(bytes_for_any_domain, size * bytes_per_element))));
  std::exclusive_scan(counts.begin(), counts.end(), counts.begin(), 0.0);
  for (int& each : first_sample) each = each < 0 ? -1 : int(counts[each] / moving * batches);
  return first_sample;
}

// The blurred fields do not depend on the iterate, so they are computed once, and each element then iterates on its
// own. Only the samples that the first iterates need are blurred. An element that comes to need another waits for the
// next round.
void iterate_on_samples(Iterates& iterates) {
  while (iterates.any_moving()) {
    int batches = 1;
    const std::vector<int> batch_of = choose_batches(iterates, batches);
    if (batches == 1) iterate_batch(iterates, iterates.query);
    for (int batch = 0; batch < batches && batches > 1; ++batch) {
      Signal query = iterates.query;
      for (Index x = 0; x < query.rows(); ++x) {
        if (batch_of[x] != batch) query.row(x) = missing;
      }
      iterate_batch(iterates, query);
    }
  }
}

// Each iteration is an exact bilateral filter, read at the last iterate.
void iterate_exactly(Iterates& iterates) {
  while (iterates.any_moving()) {
    Sampling(iterates.range, iterates.lifted, iterates.subdomain, iterates.query, Sampling::Samples::queries)
        .sum([&](Index first, const RowsOut& sums) {
          Signal next(sums.rows(), iterates.modes.cols());
          iterates.step(first, sums, next);
        });
  }
}

// Each iteration is a brute-force sum over the window.
void iterate_directly(Iterates& iterates) {
  DirectSums direct(iterates.range, iterates.lifted, iterates.subdomain, iterates.options.exact);
  iterates.subdomain.in_target_runs([&](Index begin, Index end) {
    Signal sums(lane_count, iterates.lifted.channels()), next(lane_count, iterates.modes.cols());
    for (Index first = begin; first < end; first += lane_count) {
      const Index count = std::min<Index>(lane_count, end - first);
      do {
        direct.sum(first, rows_in(iterates.query, first, first + count), rows_out(sums, 0, count));
      } while (iterates.step(first, rows_out(sums, 0, count), next));
    }
  });
}

}  // namespace

Signal mean_shift(const Blur& heat, const RangeView& range, const SpaceView& space, const Signal& signal,
                  const MeanShiftOptions& options) {
  check_shape(heat, "signal", signal, range.samples.cols());
  const Signal& start = options.start != nullptr ? *options.start : signal;
  if (options.start != nullptr) check_shape(heat, "start", start, signal.cols());
  if (options.iterations < 1) throw InputError("mean shift needs at least one iteration");
  if (!(options.tolerance >= 0)) throw InputError("the tolerance of mean shift must not be negative");

  enum { taken, unconverged, elements };
  double totals[] = {0, 0, 0};
  std::mutex counting;
  const double readings = std::min(options.iterations, usual_iterations);
  Signal modes = filter_subdomains(
      heat, {signal, signal, start, &range, space, options.exact, readings}, [&](const Subdomain& subdomain) {
        Iterates iterates(range, space, subdomain, options);
        (subdomain.blur == nullptr ? iterate_directly : options.exact ? iterate_exactly : iterate_on_samples)(iterates);
        all_gather_rows(iterates.modes, subdomain.size(), subdomain.ranks);
        const std::scoped_lock lock(counting);
        for (Index x = 0; x < subdomain.size(); ++x) {
          totals[taken] += iterates.steps[x];
          totals[unconverged] += iterates.steps[x] > 0 && iterates.stopped[x] == 0 ? 1 : 0;
          totals[elements] += iterates.steps[x] > 0 ? 1 : 0;
        }
        return std::move(iterates.modes);
      });
  reduce(totals, MPI_SUM, heat.ranks().all());
  if (options.report != nullptr)
    *options.report = {totals[taken] / std::max(totals[elements], 1.0), Index(totals[unconverged])};
  return modes;
}

}  // namespace selvage::detail
