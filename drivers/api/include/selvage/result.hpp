#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include <selvage/dataset.hpp>

namespace selvage {

/// Named values, in the order that they were first set.
class Record {
 public:
  using Entry = std::variant<std::nullptr_t, bool, std::int64_t, double, std::string, std::vector<std::int64_t>,
                             std::vector<double>, std::vector<std::string>>;

  void set(std::string_view name, Entry value);
  bool contains(std::string_view name) const;
  /// These two throw InputError if there is no such entry, or it is no number.
  const Entry& at(std::string_view name) const;
  double number(std::string_view name) const;

  auto begin() const { return entries_.begin(); }
  auto end() const { return entries_.end(); }

 private:
  std::vector<std::pair<std::string, Entry>> entries_;
};

struct Timings {
  double total() const { return read + setup + filter + write; }

  double read = 0, setup = 0, filter = 0, write = 0;
};

/// What an operation made, and what it did. With several ranks, the datasets are on the root rank, and empty on the
/// others. The rest is the same on all.
struct Result {
  /// What `--json` prints.
  std::string json() const;

  /// What write() takes. Empty after compare() and info().
  Dataset data;
  /// The regions, and a cloud's skeleton, if the options asked for them.
  Dataset labels, skeleton;
  /// What denoise() removed, and the noise's deviation, if the options asked for them. Their values have a row for each
  /// element, in the data's units.
  Dataset residual, noise_map;

  /// Each option that applied, as resolved, under its flag's name: "sigma-space".
  Record parameters;
  /// The operation's own figures, such as "psnr" or "change.rms". In JSON, a dot nests.
  Record measures;
  /// Read these: one may say that nothing was changed.
  std::vector<std::string> warnings;
  /// Whole lines, for people.
  std::string summary;

  Index elements = 0;
  /// Of the range. Zero where it was not sampled.
  Index samples = 0;
  int ranks = 1;
  std::vector<std::string> solvers;
  Timings seconds;

  /// The graph Fourier transform, if spectrum() was asked for it: a row for each eigenvalue, with that first.
  Dataset coefficients;
};

}  // namespace selvage
