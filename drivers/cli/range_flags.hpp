#pragma once

#include <functional>

#include <selvage/detail/run_filter.hpp>

#include "report.hpp"
#include "request.hpp"

/// The flags that say where values live: --range, --signal-range, --sigma-range and --period.
namespace selvage::cli {

/// A signal or a guide, which may be several fields side by side.
struct FieldsInUse {
  struct Part {
    Index channels;
    bool directions = false;
  };

  const Signal& values;
  std::string name;
  std::vector<Part> parts;
  /// The ranks that hold its other rows, if any.
  MPI_Comm comm = MPI_COMM_NULL;
};

/// What some flat channels call for.
struct RangeScale {
  double span;
  double sigma;
  /// The span without outliers.
  double middle = 0;
};

/// Sets the task's range and space. `guide` may be null. `study` is called only if its answer is needed. On an image,
/// `lab` is a box. Returns the table of distances that the task is to point to, if --range names one.
Signal take_ranges(Request& request, const FieldsInUse& signal, const FieldsInUse* guide,
                   const std::function<RangeScale(const Signal&)>& study, bool image, detail::FilterSettings& task,
                   Report& report);

}  // namespace selvage::cli
