#pragma once

#include "columns.hpp"
#include "lifted_signal.hpp"
#include "subdomain.hpp"

namespace selvage::detail {

/// The samples that a subdomain's queries need, and Algorithm 1's steps "weight" and "collect" for them, as a
/// PanelBlur's Fill and Drain. Its arguments must outlive it, and it must outlive that Fill. All calls but the
/// accessors are collective.
class Sampling {
 public:
  /// `needed` takes the range's samples at which some query has a weight. `queries` takes the distinct queries
  /// themselves, so that nothing is interpolated. `all` takes all the range's, for histograms, and does not allow
  /// sum().
  enum class Samples { needed, queries, all };
  static Samples exact_if(bool exact) { return exact ? Samples::queries : Samples::needed; }

  Sampling(const RangeView& range, const LiftedSignal& lifted, const Subdomain& subdomain, const Signal& query,
           Samples which);

  Columns columns() const { return {samples_.rows(), lifted_.channels()}; }

  /// The place of one of the range's samples among these; negative if no query needed it.
  int slot(int sample) const { return slots_[sample]; }

  /// Fills panels with signal · K(guide, sample), for each sample and channel.
  PanelBlur::Fill weigh() const;

  /// Blurs those panels, computes Σᵢ φᵢ(query) · blurred fieldᵢ in each channel, and gives this sample group's share of
  /// the sums to `take`. φ need not be normalised, since the factor cancels in the mean.
  void sum(const TakeSums& take) const;

 private:
  struct Term {
    int sample;
    float weight;
  };

  void partition_queries();
  void take_queries_as_samples();
  void weigh_in_scalar_code(const PanelColumns& panel, std::span<const int> elements, Lanes* rows) const;
  void collect_terms(const PanelColumns& panel, std::span<const int> elements, const Lanes* rows, Signal& sums) const;
  void sum_at_once(const TakeSums& take) const;

  const RangeView& range_;
  const LiftedSignal& lifted_;
  const Subdomain& subdomain_;
  const Signal& query_;
  /// Whether φ is a Gaussian, which is evaluated at all samples in vector code. There are no terms then.
  bool smooth_;
  Signal samples_;
  std::vector<int> slots_;
  /// Each target's nonzero φᵢ, in compressed rows. Stored only if the panels come one at a time.
  Eigen::Array<Index, Eigen::Dynamic, 1> starts_;
  std::vector<Term> terms_;
};

using AddPanel =
    std::function<void(const PanelColumns&, std::span<const int> elements, const Lanes* rows, Signal& sums)>;

/// Blurs the panels, lets `add` gather them into a sum for each element and channel, and gives this sample group's
/// share of those to `take`. Collective.
void sum_panels(const Subdomain& subdomain, const Columns& columns, const PanelBlur::Fill& fill, const AddPanel& add,
                const TakeSums& take);

}  // namespace selvage::detail
