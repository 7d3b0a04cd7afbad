#pragma once

#include "columns.hpp"
#include "lifted_signal.hpp"
#include "patch.hpp"

namespace selvage::detail {

/// The samples that a patch's queries need, and the two sides of Algorithm 1 for them, as a PanelBlur calls them. It
/// refers to its arguments, and they to it. All calls but the accessors are collective.
class Sampling {
 public:
  /// With `queries`, the samples are the distinct queries themselves, so that nothing is interpolated. With `all`,
  /// there is no sum.
  enum class Samples { needed, queries, all };
  static Samples exact_if(bool exact) { return exact ? Samples::queries : Samples::needed; }

  Sampling(const RangeView& range, const LiftedSignal& lifted, const Patch& patch, const Signal& query, Samples which);

  Columns columns() const { return {samples_.rows(), lifted_.channels()}; }

  /// The place of one of the range's samples among these; negative if no query needed it.
  int slot(int sample) const { return slots_[sample]; }

  /// Fills panels with signal · K(guide, sample), for each sample and channel.
  PanelBlur::Fill weigh() const;

  /// Blurs them, adds each blurred field, times φ(query) of its sample, to its channel, and gives this sample group's
  /// share of the sums to `take`. All channels of an element may carry one more factor.
  void sum(const TakeSums& take) const;

 private:
  struct Term {
    int sample;
    float weight;
  };

  void partition_queries();
  void take_queries_as_samples();
  void weigh_plainly(const PanelColumns& panel, std::span<const int> elements, Lanes* rows) const;
  void collect_terms(const PanelColumns& panel, std::span<const int> elements, const Lanes* rows, Signal& sums) const;
  void sum_at_once(const TakeSums& take) const;

  const RangeView& range_;
  const LiftedSignal& lifted_;
  const Patch& patch_;
  const Signal& query_;
  /// Whether φ is evaluated at all samples, in vector code, and there are no terms.
  bool smooth_;
  Signal samples_;
  std::vector<int> slots_;
  /// Where a target's terms begin; the next entry is where they end. Kept only if panels come one at a time.
  Eigen::Array<Index, Eigen::Dynamic, 1> starts_;
  std::vector<Term> terms_;
};

using AddPanel =
    std::function<void(const PanelColumns&, std::span<const int> elements, const Lanes* rows, Signal& sums)>;

/// Blurs the panels, lets `add` gather them into a sum for each element and channel, and gives this sample group's
/// share of those to `take`. Collective.
void sum_panels(const Patch& patch, const Columns& columns, const PanelBlur::Fill& fill, const AddPanel& add,
                const TakeSums& take);

}  // namespace selvage::detail
