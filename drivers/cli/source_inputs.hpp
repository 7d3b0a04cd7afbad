#pragma once

#include "range_flags.hpp"
#include "signal_source.hpp"

namespace selvage::cli {

/// A SignalSource with its guide and its mask, and their values as the filter should see them. It lives on the first
/// rank.
class SourceInputs {
 public:
  /// Takes the flags that name the guide and the mask, and reads them.
  SourceInputs(std::unique_ptr<SignalSource> source, Request& request, detail::Method method, Report& report);

  SignalSource& source() const { return *source_; }

  /// Missing where they are masked. Where several elements have one stand-in, that holds the value for them all.
  Signal signal() const { return merged(signal_.values); }
  /// Empty if there is none.
  Signal guide() const { return guide_parts_.empty() ? Signal() : merged(guide_.values); }

  /// For each element, its row of the two above; negative if it is masked.
  std::vector<int> rows() const;
  /// Gives the elements that take no part in the Laplacian, such as isolated nodes, their own values in those rows.
  void add_loners(Signal& rows, bool of_guide = false) const;

  /// Completes a task whose method is set, given what the two calls above returned. Returns what take_ranges does.
  Signal take_task(Request& request, const std::function<RangeScale(const Signal&)>& study, const Signal& signal,
                   const Signal& guide, detail::FilterSettings& task, Report& report) const;

  /// An element that is masked, or has no result, keeps its value. So does a missing one, unless `fill`.
  void write(const Signal& filtered, const detail::FilterSettings& task, Report& report);

 private:
  Index stand_in(Index x) const { return stand_ins_.empty() ? x : stand_ins_[x]; }
  bool excluded(Index x) const { return mask_.size() > 0 && !(std::abs(mask_(x, 0)) > 0); }
  bool masked(Index x) const { return stand_in(x) < 0 || excluded(x); }
  Signal merged(const Signal& values) const;

  std::unique_ptr<SignalSource> source_;
  Field signal_, guide_;
  std::vector<FieldsInUse::Part> guide_parts_;
  Signal mask_;
  std::vector<int> stand_ins_;
  /// Whether the values of welded elements have a plain mean, as angles and quaternions do not.
  bool averages_;
};

}  // namespace selvage::cli
