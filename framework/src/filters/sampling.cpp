#include "sampling.hpp"

#include <memory>

#include <selvage/detail/threads.hpp>

#include "columns.hpp"
#include "gaussians.hpp"

namespace selvage::detail {
namespace {

/// The partition of unity at every element, for a range whose φ have small supports.
struct SparsePartition {
  SparsePartition(const RangeView& range, const Signal& query) {
    std::vector<SampleWeight> weights;
    for (Index x = 0; x < query.rows(); ++x) {
      weights.clear();
      if (is_present(row(query, x))) range.partition(row(query, x), weights);
      for (const SampleWeight& term : weights) terms.emplace_back(term.sample, static_cast<float>(term.weight));
      starts.push_back(std::ssize(terms));
    }
  }

  std::vector<Index> starts{0};
  std::vector<std::pair<int, float>> terms;
};

/// Adds to `sums` those fields of one sample that lie in this panel.
void add_sample(const Columns& columns, const PanelColumns& panel, const Lanes& lanes, int sample, double weight,
                std::span<double> sums) {
  for (Index c = panel.first_channel; c < panel.first_channel + panel.channels; ++c) {
    const Index lane = columns.column(sample, c) - panel.first_column;
    if (lane >= 0 && lane < lane_count) sums[c] += weight * lanes[lane];
  }
}

}  // namespace

Blur::Fill weigh(const RangeView& range, const Signal& samples, const LiftedSignal& signal, const Signal& guide,
                 const Ranks& ranks) {
  const Columns columns{samples.rows(), signal.channels()};
  if (range.embed && !signal.depends_on_sample()) {
    const auto kernel = std::make_shared<Gaussians>(range, samples, guide, 1, ranks);
    return [=, &signal](Index panel, std::span<const int> elements, Lanes* rows) {
      kernel->weigh(PanelColumns(columns, panel), elements, signal.values(), rows);
    };
  }
  return [&, columns](Index index, std::span<const int> elements, Lanes* rows) {
    const PanelColumns panel(columns, index);
    std::vector<double> lifted(columns.channels);
    for (const int x : elements) {
      Lanes& lanes = *rows++ = Lanes{};
      for (int lane = 0; lane < panel.used && signal.present(x); ++lane) {
        const Value sample = row(samples, panel.sample[lane]);
        const int c = panel.channel[lane];
        if (signal.depends_on_sample()) signal.lift_at(x, sample, lifted);
        const double value = signal.depends_on_sample() ? lifted[c] : signal.values()(x, c);
        lanes[lane] = static_cast<float>(value * range.kernel(row(guide, x), sample));
      }
    }
  };
}

Blur::Drain collect(const RangeView& range, const Signal& query, Signal& sums, const Ranks& ranks) {
  const Columns columns{range.samples.rows(), sums.cols()};
  if (range.partition_width > 0) {
    const auto partition = std::make_shared<Gaussians>(range, range.samples, query, range.partition_width, ranks);
    return [=, &sums](Index panel, std::span<const int> elements, const Lanes* rows) {
      partition->collect(PanelColumns(columns, panel), elements, rows, sums);
    };
  }
  std::shared_ptr<const SparsePartition> partition;
  ranks.together([&] { partition = std::make_shared<SparsePartition>(range, query); });
  return [=, &sums](Index index, std::span<const int> elements, const Lanes* rows) {
    const PanelColumns panel(columns, index);
    for (const int x : elements) {
      for (Index k = partition->starts[x]; k < partition->starts[x + 1]; ++k) {
        add_sample(columns, panel, *rows, partition->terms[k].first, partition->terms[k].second, row(sums, x));
      }
      ++rows;
    }
  };
}

ExactSamples::ExactSamples(const Signal& query, const Ranks& ranks) : sample_of(query.rows(), -1) {
  const Signal all = concatenate(query, ranks.across_parts());
  const auto before = [](Value a, Value b) {
    return std::lexicographical_compare(a.begin(), a.end(), b.begin(), b.end());
  };
  std::vector<Value> distinct;
  for (Index x = 0; x < all.rows(); ++x) {
    if (is_present(row(all, x))) distinct.push_back(row(all, x));
  }
  std::sort(distinct.begin(), distinct.end(), before);
  distinct.erase(std::unique(distinct.begin(), distinct.end(), [&](Value a, Value b) { return !before(a, b); }),
                 distinct.end());

  samples.resize(std::ssize(distinct), query.cols());
  for (Index i = 0; i < samples.rows(); ++i) Euclidean::lift(distinct[i], row(samples, i));
  for (Index x = 0; x < query.rows(); ++x) {
    if (!is_present(row(query, x))) continue;
    sample_of[x] = int(std::lower_bound(distinct.begin(), distinct.end(), row(query, x), before) - distinct.begin());
  }
}

Blur::Drain ExactSamples::collect(Signal& sums) const {
  return [this, &sums](Index index, std::span<const int> elements, const Lanes* rows) {
    const Columns columns{samples.rows(), sums.cols()};
    const PanelColumns panel(columns, index);
    for (const int x : elements) {
      if (sample_of[x] >= 0) add_sample(columns, panel, *rows, sample_of[x], 1, row(sums, x));
      ++rows;
    }
  };
}

}  // namespace selvage::detail
