#pragma once

#include <selvage/regions.hpp>

#include "column_filter.hpp"
#include "domain_signal.hpp"

namespace selvage::detail {

/// A dataset's signal, shared out over the ranks, with the settings that the options ask for: what filter, enhance,
/// histogram and kernel have in common. Making one takes those options and refuses any that are left. All calls are
/// collective.
class DistributedSignal {
 public:
  DistributedSignal(const DistributedSignal&) = delete;
  DistributedSignal& operator=(const DistributedSignal&) = delete;
  virtual ~DistributedSignal() = default;

  /// Runs the filter, and completes the call's result.
  virtual void filter() = 0;

  /// This rank's rows.
  struct Part {
    Blurs blurs;
    /// The guide has no columns if there is none.
    Signal signal, guide;
    Signal masses;
  };
  /// In place of filter(), and before the three calls that follow.
  virtual Part scatter() = 0;
  /// A column for each of these elements, with one in its row and zero in the others.
  virtual Signal impulses(std::span<const Index> at) const = 0;
  /// On the root rank, a row for each element. Where several have one row, an `amount` is divided among them.
  virtual Signal gather(Signal own, bool amount = false) const = 0;

  /// On the root rank alone.
  virtual std::shared_ptr<const ScalarOutput> scalars() const = 0;

  /// Throws InputError for an element that is out of range.
  void check_elements(std::span<const Index> at) const;

  std::optional<Ranks> ranks;
  FilterSettings settings;
  /// If set, filter() applies this to each rank's rows in place of the settings' filter. It may have any weights.
  std::function<Signal(const Blurs&, const Signal&)> linear_filter;
  /// As users count them, and what they are called.
  Index elements = 0;
  std::string elements_name;

 protected:
  /// Takes the option `labels`. The method is Method::automatic for a histogram, which filters nothing.
  DistributedSignal(Call& call, Method method);

  /// These three are for the root rank alone.
  void check_labels() const;
  Eigen::ArrayXi regions(const ForEachPair& pairs, const Signal& modes) const;
  void give_labels(const Signal& labels) const;

  Call& call_;
  /// What the settings point to.
  Signal distances_;
  std::optional<std::filesystem::path> labels_;
};

std::unique_ptr<DistributedSignal> distribute(const Dataset& data, Call& call, Method method);

/// A grid is split into slabs, which each rank reads for itself. Any other domain is read by the root rank, and
/// partitioned.
std::unique_ptr<DistributedSignal> distribute_grid(const Dataset& data, Call& call, Method method);
std::unique_ptr<DistributedSignal> distribute_by_partition(const Dataset& data, Call& call, Method method);

/// A column for each impulse: the weights that its element gives this rank's rows under the blur, over their masses.
/// They may carry any factor. A row with no value gets none, and an element with none gives none. Collective.
Signal weights_per_mass(const Blur& blur, const DistributedSignal::Part& part, const Signal& impulses);

}  // namespace selvage::detail
