#pragma once

#include <selvage/detail/run_filter.hpp>

/// A table of plain numbers is filtered a column at a time if it has gaps in some columns of a row, or more columns
/// than one range can hold.
namespace selvage::detail {

/// Whether a row is missing in some columns and not in all.
bool has_partial_rows(const Signal& values);

/// Whether a box round the values would take too many samples.
bool is_too_wide(const Signal& values, const FilterSettings& settings);

/// As run_filter. Each column has its own range sigma, unless there are none.
Signal filter_each_column(Blurs blurs, const Signal& signal, const Signal* guide, FilterSettings settings,
                          std::span<const double> sigmas, Job& job);

}  // namespace selvage::detail
