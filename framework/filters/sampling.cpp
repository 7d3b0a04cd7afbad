#include "sampling.hpp"

#include <memory>
#include <numeric>
#include <optional>

#include <selvage/detail/threads.hpp>

#include "gaussians.hpp"

namespace selvage::detail {

Sampling::Sampling(const RangeView& range, const LiftedSignal& lifted, const Subdomain& subdomain, const Signal& query,
                   Samples which)
    : range_(range),
      lifted_(lifted),
      subdomain_(subdomain),
      query_(query),
      smooth_(which == Samples::needed && range.partition_width > 0) {
  if (which != Samples::needed || smooth_) {
    which == Samples::queries ? take_queries_as_samples() : void(samples_ = range.samples);
    slots_.resize(samples_.rows());
    std::iota(slots_.begin(), slots_.end(), 0);
  } else {
    partition_queries();
  }
  if (!subdomain.blur->takes_all_panels()) return;
  // Pad with missing samples, so that each channel fills whole panels, and one evaluation of the kernel serves all
  // channels.
  const Index count = samples_.rows(), padded = panels_for(count) * lane_count;
  samples_.conservativeResize(padded, Eigen::NoChange);
  samples_.bottomRows(padded - count) = missing;
}

void Sampling::partition_queries() {
  const bool keeps_terms = !subdomain_.blur->takes_all_panels();
  // Up to sixteen samples take one panel for each channel, so leaving some out would save nothing.
  const bool takes_all = !keeps_terms && range_.samples.rows() <= lane_count;
  slots_.assign(range_.samples.rows(), takes_all ? 0 : -1);
  subdomain_.ranks.together([&] {
    if (takes_all) return;
    starts_.setZero(keeps_terms ? subdomain_.size() + 1 : 0);
    std::vector<SampleWeight> weights;
    std::array<Index, run_length> ends{};
    for (const IndexRange& run : subdomain_.targets) {
      for (Index begin = run.begin; begin < run.end; begin += run_length) {
        const Index end = std::min(begin + run_length, run.end);
        range_.partition(rows_in(query_, begin, end), weights, ends.data());
        for (const auto [sample, weight] : weights) {
          if (weight != 0) slots_[sample] = 0;
        }
        for (Index x = begin, k = 0; x < end && keeps_terms; starts_[++x] = std::ssize(terms_)) {
          for (; k < ends[x - begin]; ++k) {
            if (weights[k].weight != 0) terms_.push_back({weights[k].sample, static_cast<float>(weights[k].weight)});
          }
        }
      }
    }
  });
  if (subdomain_.ranks.parts() > 1)
    MPI_Allreduce(MPI_IN_PLACE, slots_.data(), int(slots_.size()), MPI_INT, MPI_MAX, subdomain_.ranks.across_parts());
  std::vector<int> needed;
  for (int sample = 0; sample < std::ssize(slots_); ++sample) {
    if (slots_[sample] < 0) continue;
    slots_[sample] = static_cast<int>(needed.size());
    needed.push_back(sample);
  }
  samples_ = range_.samples(needed, Eigen::all);
}

void Sampling::take_queries_as_samples() {
  const Signal all = all_gather(query_, subdomain_.ranks.across_parts());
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

void Sampling::weigh_in_scalar_code(const PanelColumns& panel, std::span<const int> elements, Lanes* rows) const {
  std::vector<double> lift(lifted_.channels());
  for (const int x : elements) {
    Lanes& lanes = *rows++ = Lanes{};
    for (int lane = 0; lane < panel.used && lifted_.present(x); ++lane) {
      const Value sample = row(samples_, panel.sample[lane]);
      if (!is_present(sample)) continue;
      const int c = panel.channel[lane];
      if (lifted_.depends_on_sample()) lifted_.lift_at(x, sample, lift);
      const double value = lifted_.depends_on_sample() ? lift[c] : lifted_.values()(x, c);
      lanes[lane] = static_cast<float>(value * range_.kernel(row(subdomain_.guide, x), sample));
    }
  }
}

PanelBlur::Fill Sampling::weigh() const {
  if (!range_.embed || lifted_.depends_on_sample()) {
    return panel_by_panel<Lanes>(columns(), std::bind_front(&Sampling::weigh_in_scalar_code, this));
  }
  const auto kernel = std::make_shared<Gaussians>(range_, samples_, subdomain_.guide, 1, subdomain_.ranks);
  return [this, kernel](IndexRange panels, std::span<const int> elements, Lanes* rows) {
    if (subdomain_.blur->takes_all_panels()) return kernel->weigh_all(elements, lifted_.values(), rows);
    kernel->weigh(PanelColumns(columns(), panels.begin), elements, lifted_.values(), rows);
  };
}

void Sampling::collect_terms(const PanelColumns& panel, std::span<const int> elements, const Lanes* rows,
                             Signal& sums) const {
  const Columns all = columns();
  for (const int x : elements) {
    for (Index k = starts_[x]; k < starts_[x + 1]; ++k) {
      for (Index c = panel.first_channel; c < panel.first_channel + panel.channels; ++c) {
        const Index lane = all.column(slots_[terms_[k].sample], c) - panel.first_column;
        if (lane >= 0 && lane < lane_count) sums(x, c) += double{terms_[k].weight} * (*rows)[lane];
      }
    }
    ++rows;
  }
}

// For a blur that drains all panels at once, so that each sum is complete in one call and need not be stored.
void Sampling::sum_at_once(const TakeSums& take) const {
  const Columns all = columns();
  std::vector<SampleWeight> weights;
  std::array<Index, run_length> ends{};
  Signal sums(run_length, all.channels);
  const auto drain = [&](IndexRange /*panels*/, std::span<const int> elements, const Lanes* rows) {
    const Index first = elements[0], count = std::ssize(elements);
    range_.partition(rows_in(query_, first, first + count), weights, ends.data());
    // A term of no weight may name a sample that was not blurred.
    const auto any_place = [&, slots = slots_.data()](int sample) {
      const auto slot = static_cast<std::size_t>(std::max(slots[sample], 0));
      return slot / lane_count * count * lane_count + slot % lane_count;
    };
    const auto pick = [&, out = sums.data()](auto last_channel, auto last_term, const auto& place_of) {
      const Index per_channel = all.samples * count;
      const SampleWeight* term = weights.data();
      for (Index i = 0; i < count; ++i) {
        const float* own = rows[i].data();
        const Index terms = last_term >= 0 ? last_term + 1 : weights.data() + ends[i] - term;
        for (Index c = 0; c <= last_channel; ++c) {
          float sum = 0;
          for (Index k = 0; k < terms; ++k)
            sum += float(term[k].weight) * own[c * per_channel + place_of(term[k].sample)];
          out[i * (last_channel + 1) + c] = sum;
        }
        term += terms;
      }
    };
    with_width(all.channels - 1, [&](auto last) {
      with_width(range_.simplex_size - 1, [&](auto term) {
        range_.samples.rows() <= lane_count ? pick(last, term, std::identity()) : pick(last, term, any_place);
      });
    });
    take(first, rows_out(sums, 0, count));
  };
  subdomain_.blur->apply(all.panels(), weigh(), drain, PanelBlur::Sharing::evenly);
}

void Sampling::sum(const TakeSums& take) const {
  if (subdomain_.blur->takes_all_panels() && !smooth_ && samples_.rows() > 0) return sum_at_once(take);
  std::optional<Gaussians> partition;
  if (smooth_) partition.emplace(range_, samples_, query_, range_.partition_width, subdomain_.ranks);
  sum_panels(
      subdomain_, columns(), weigh(),
      [&](const PanelColumns& panel, std::span<const int> elements, const Lanes* rows, Signal& sums) {
        smooth_ ? partition->collect(panel, elements, rows, sums) : collect_terms(panel, elements, rows, sums);
      },
      take);
}

void sum_panels(const Subdomain& subdomain, const Columns& columns, const PanelBlur::Fill& fill, const AddPanel& add,
                const TakeSums& take) {
  Signal sums = Signal::Zero(subdomain.size(), columns.channels);
  const auto drain = [&](const PanelColumns& panel, std::span<const int> elements, const Lanes* rows) {
    add(panel, elements, rows, sums);
  };
  subdomain.blur->apply(columns.panels(), fill, panel_by_panel<const Lanes>(columns, drain),
                        PanelBlur::Sharing::evenly);
  reduce_scatter_shares(sums, subdomain.ranks.across_groups());
  subdomain.in_target_runs([&](Index begin, Index end) { take(begin, rows_out(sums, begin, end)); });
}

}  // namespace selvage::detail
