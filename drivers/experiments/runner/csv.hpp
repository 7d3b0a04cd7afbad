#pragma once

#include "tasks.hpp"

namespace selvage::detail::experiments {

/// Objects of cells, each under its column's name. They are the groups that the columns come in.
using CsvRow = std::vector<Json>;

/// Within each group, the columns are in the order that they first occur. Text is always in quotes, and gets an
/// apostrophe if a spreadsheet would take it for a formula.
std::string csv_text(const std::vector<CsvRow>& rows);

}  // namespace selvage::detail::experiments
