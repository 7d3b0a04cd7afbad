#include "sampling.hpp"

#include <memory>
#include <numeric>

#include <selvage/detail/threads.hpp>

#include "gaussians.hpp"

namespace selvage::detail {

Sampling::Sampling(const RangeView& range, const LiftedSignal& lifted, const Patch& patch, const Signal& query,
                   bool exact)
    : range_(range), lifted_(lifted), patch_(patch), query_(query), smooth_(!exact && range.partition_width > 0) {
  if (exact || smooth_) {
    exact ? take_queries_as_samples() : void(samples_ = range.samples);
    slots_.resize(samples_.rows());
    std::iota(slots_.begin(), slots_.end(), 0);
  } else {
    partition_queries();
  }
  if (!patch.blur->takes_all_panels()) return;
  // With whole panels to each channel, one value of the kernel serves them all. Missing samples make up the number.
  const Index count = samples_.rows(), padded = panels_for(count) * lane_count;
  samples_.conservativeResize(padded, Eigen::NoChange);
  samples_.bottomRows(padded - count) = missing;
}

void Sampling::partition_queries() {
  slots_.assign(range_.samples.rows(), -1);
  patch_.ranks.together([&] {
    starts_.resize(patch_.size() + 1);
    terms_.reserve(patch_.size() * (query_.cols() + 1));
    std::vector<SampleWeight> weights;
    for (const Run& run : patch_.targets) {
      starts_[run.begin] = std::ssize(terms_);
      for (Index begin = run.begin; begin < run.end; begin += run_length) {
        const Index end = std::min(begin + run_length, run.end), before = std::ssize(terms_);
        range_.partition(rows_in(query_, begin, end), weights, &starts_[begin + 1]);
        starts_.segment(begin + 1, end - begin) += before;
        terms_.resize(before + weights.size());
        Term* next = terms_.data() + before;
        for (const auto [sample, weight] : weights) {
          *next++ = {sample, static_cast<float>(weight)};
          slots_[sample] = 0;
        }
      }
    }
  });
  if (patch_.ranks.parts() > 1)
    MPI_Allreduce(MPI_IN_PLACE, slots_.data(), int(slots_.size()), MPI_INT, MPI_MAX, patch_.ranks.across_parts());
  std::vector<int> needed;
  for (int sample = 0; sample < std::ssize(slots_); ++sample) {
    if (slots_[sample] < 0) continue;
    slots_[sample] = static_cast<int>(needed.size());
    needed.push_back(sample);
  }
  samples_ = range_.samples(needed, Eigen::all);
}

void Sampling::take_queries_as_samples() {
  const Signal all = concatenate(query_, patch_.ranks.across_parts());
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

  samples_.resize(std::ssize(distinct), query_.cols());
  for (Index i = 0; i < samples_.rows(); ++i) Euclidean::lift(distinct[i], row(samples_, i));
  starts_.setZero(query_.rows() + 1);
  for (Index x = 0; x < query_.rows(); ++x) {
    const Value query = row(query_, x);
    if (is_present(query))
      terms_.push_back({int(std::lower_bound(distinct.begin(), distinct.end(), query, before) - distinct.begin()), 1});
    starts_[x + 1] = std::ssize(terms_);
  }
}

void Sampling::weigh_plainly(const PanelColumns& panel, std::span<const int> elements, Lanes* rows) const {
  std::vector<double> lift(lifted_.channels());
  for (const int x : elements) {
    Lanes& lanes = *rows++ = Lanes{};
    for (int lane = 0; lane < panel.used && lifted_.present(x); ++lane) {
      const Value sample = row(samples_, panel.sample[lane]);
      if (!is_present(sample)) continue;
      const int c = panel.channel[lane];
      if (lifted_.depends_on_sample()) lifted_.lift_at(x, sample, lift);
      const double value = lifted_.depends_on_sample() ? lift[c] : lifted_.values()(x, c);
      lanes[lane] = static_cast<float>(value * range_.kernel(row(patch_.guide, x), sample));
    }
  }
}

PanelBlur::Fill Sampling::weigh() const {
  if (!range_.embed || lifted_.depends_on_sample()) {
    return panel_by_panel<Lanes>(columns(), std::bind_front(&Sampling::weigh_plainly, this));
  }
  const auto kernel = std::make_shared<Gaussians>(range_, samples_, patch_.guide, 1, patch_.ranks);
  return [this, kernel](Run panels, std::span<const int> elements, Lanes* rows) {
    if (patch_.blur->takes_all_panels()) return kernel->weigh_all(elements, lifted_.values(), rows);
    kernel->weigh(PanelColumns(columns(), panels.begin), elements, lifted_.values(), rows);
  };
}

void Sampling::collect_terms(Run panels, std::span<const int> elements, const Lanes* rows, Signal& sums) const {
  const Columns all = columns();
  const Index count = std::ssize(elements);
  if (patch_.blur->takes_all_panels()) {
    return with_width(all.channels - 1, [&](auto last) {
      const Index per_channel = all.samples / lane_count * count;
      for (Index i = 0; i < count; ++i) {
        const Index x = elements[i];
        double* sum = &sums(x, 0);
        for (Index k = starts_[x]; k < starts_[x + 1]; ++k) {
          const auto place = static_cast<std::size_t>(slots_[terms_[k].sample]);
          const Lanes* lanes = rows + place / lane_count * count + i;
          for (Index c = 0; c <= last; ++c) sum[c] += terms_[k].weight * lanes[c * per_channel][place % lane_count];
        }
      }
    });
  }
  const PanelColumns panel(all, panels.begin);
  for (Index i = 0; i < count; ++i) {
    const Index x = elements[i];
    for (Index k = starts_[x]; k < starts_[x + 1]; ++k) {
      for (Index c = panel.first_channel; c < panel.first_channel + panel.channels; ++c) {
        const Index lane = all.column(slots_[terms_[k].sample], c) - panel.first_column;
        if (lane >= 0 && lane < lane_count) sums(x, c) += double{terms_[k].weight} * rows[i][lane];
      }
    }
  }
}

PanelBlur::Drain Sampling::collect(Signal& sums) const {
  if (!smooth_) {
    return [this, &sums](Run panels, std::span<const int> elements, const Lanes* rows) {
      collect_terms(panels, elements, rows, sums);
    };
  }
  const auto partition = std::make_shared<Gaussians>(range_, samples_, query_, range_.partition_width, patch_.ranks);
  return panel_by_panel<const Lanes>(
      columns(), [partition, &sums](const PanelColumns& panel, std::span<const int> elements, const Lanes* rows) {
        partition->collect(panel, elements, rows, sums);
      });
}

}  // namespace selvage::detail
