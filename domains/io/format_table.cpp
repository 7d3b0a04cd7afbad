#include <selvage/format_table.hpp>

#include <algorithm>
#include <array>
#include <tuple>

#include <selvage/detail/formats.hpp>

namespace selvage {
namespace {

/// The registry names a format's library only in a build that lacks it.
std::string_view optional_library_of(const detail::Format& format) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> libraries{
      {{"3MF", "libzip"}, {"LAZ", "LASzip"}, {"OpenEXR", "OpenEXR"}, {"DICOM", "DCMTK"}, {"SciPy sparse", "libzip"}}};
  for (const auto& [name, library] : libraries) {
    if (name == format.name) return library;
  }
  return format.missing_library;
}

}  // namespace

std::vector<FormatRow> format_table() {
  const auto identity = [](const FormatRow& row) { return std::tie(row.name, row.extensions, row.reads, row.writes); };
  std::vector<FormatRow> rows;
  for (const detail::Format& format : detail::formats()) {
    if (!format.advice.empty()) continue;
    const FormatRow row{.name = format.name,
                        .extensions = format.extensions,
                        .domains = {format.domain},
                        .reads = format.read && format.missing_library.empty(),
                        .writes = bool(format.write),
                        .library = optional_library_of(format)};
    const auto same = std::ranges::find(rows, identity(row), identity);
    same == rows.end() ? rows.push_back(row) : same->domains.push_back(format.domain);
  }
  return rows;
}

}  // namespace selvage
