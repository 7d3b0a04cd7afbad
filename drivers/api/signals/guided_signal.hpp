#pragma once

#include "domain_signal.hpp"
#include "ranges.hpp"

namespace selvage::detail {

/// A DomainSignal with its guide and its mask, and their values as the filter should see them. It lives on the root
/// rank.
class GuidedSignal {
 public:
  /// Takes the options that name the guide and the mask, and reads them.
  GuidedSignal(std::unique_ptr<DomainSignal> source, Call& call, Method method);

  DomainSignal& source() const { return *source_; }

  bool holds_directions() const { return signal_.directions; }
  bool has_partial_rows() const;
  /// From now on, a missing value of the signal does not make the rest of its row missing.
  void take_cells_singly() { by_cells_ = true; }

  /// Missing where they are masked. Where several elements have one representative, that holds the value for them all.
  Signal signal() const { return merged(signal_.values, by_cells_); }
  /// Empty if there is none.
  Signal guide() const { return guide_parts_.empty() ? Signal() : merged(guide_.values, false); }

  /// For each element, its row of the two above; negative if it is masked.
  std::vector<int> rows() const;
  /// Gives the elements that take no part in the Laplacian, such as isolated nodes, their own values in those rows.
  void add_isolated(Signal& rows, bool of_guide = false) const;

  /// Completes settings whose method is set, given what the two calls above returned. Returns what take_ranges does.
  Signal take_settings(Call& call, const Estimate& estimate, const Signal& signal, const Signal& guide,
                       FilterSettings& settings) const;

  /// An element that is masked, or has no result, keeps its value. So does a missing one, unless `fill`.
  Dataset with_signal(const Signal& filtered, const FilterSettings& settings, Call& call);

 private:
  Index representative(Index x) const { return representatives_.empty() ? x : representatives_[x]; }
  bool excluded(Index x) const { return mask_.size() > 0 && !(std::abs(mask_(x, 0)) > 0); }
  bool masked(Index x) const { return representative(x) < 0 || excluded(x); }
  Signal merged(const Signal& values, bool by_cells) const;

  std::unique_ptr<DomainSignal> source_;
  Field signal_, guide_;
  std::vector<FieldsInUse::Part> guide_parts_;
  Signal mask_;
  std::vector<int> representatives_;
  /// Whether the values of welded elements have a plain mean, as angles and quaternions do not.
  bool averages_;
  bool by_cells_ = false;
};

/// For a call with `fill` that leaves this many values missing.
std::string unfilled_warning(Index count);

}  // namespace selvage::detail
