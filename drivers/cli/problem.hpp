#pragma once

#include <selvage/regions.hpp>

#include "filter_flags.hpp"
#include "progress.hpp"
#include "scalar_output.hpp"

namespace selvage::cli {

/// IN's signal with its domain, and the task that the flags ask for: what `filter`, `enhance`, `histogram` and `kernel`
/// have in common. Making one takes those flags and refuses any that are left. All calls are collective.
class Problem {
 public:
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  virtual ~Problem() = default;

  /// Runs the task, and writes OUT.
  virtual void filter(Report& report) = 0;

  /// This rank's rows.
  struct Part {
    detail::Blurs blurs;
    /// The guide has no columns if there is none.
    Signal signal, guide;
    Signal masses;
  };
  /// In place of `filter`, and before the three calls that follow.
  virtual Part deal() = 0;
  /// A column for each of these elements, with one in its row and zero in the others.
  virtual Signal impulses(std::span<const Index> at) const = 0;
  /// On the first rank, a row for each element. Where several have one row, an `amount` is divided among them.
  virtual Signal gather(const Signal& own, bool amount = false) const = 0;

  /// On the first rank alone.
  virtual const ScalarOutput& scalars() const = 0;

  const Ranks world;
  std::optional<Ranks> ranks;
  detail::FilterSettings task;
  detail::Job job;
  /// As users count them, and what they are called.
  Index elements = 0;
  std::string elements_name;

 protected:
  /// Takes --labels.
  Problem(Request& request, detail::Method method, Report& report);

  Eigen::ArrayXi regions(const detail::ForEachPair& pairs, const Signal& modes) const;
  /// On the first rank alone.
  void write_labels(const Signal& labels, Report& report) const;

  Progress progress_;
  /// What the task points to.
  Signal distances_;
  std::optional<std::string> labels_;
};

std::unique_ptr<Problem> open_problem(Request& request, detail::Method method, Report& report);

std::unique_ptr<Problem> open_image_problem(Request& request, detail::Method method, Report& report);
std::unique_ptr<Problem> open_source_problem(Request& request, detail::Method method, Report& report);

}  // namespace selvage::cli
