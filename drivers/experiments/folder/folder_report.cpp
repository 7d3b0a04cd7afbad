#include "folder_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "../runner/csv.hpp"
#include "../runner/page.hpp"

namespace selvage::detail::experiments {
namespace {

/// A browser is slow to show a longer table.
constexpr std::size_t most_table_bytes = 1'500'000, most_folder_page_bytes = 19'000'000;

std::string joined_warnings(const FolderFile& file) { return fmt::to_string(fmt::join(file.warnings, "; ")); }

Json cells_of(const FolderFile& file) {
  Json cells{{"input", file.name}, {"status", file.status()}};
  cells.update(file.figures.columns());
  cells.update({{"seconds", std::isnan(file.seconds) ? Json() : Json(file.seconds)},
                {"warnings", joined_warnings(file)},
                {"reason", file.reason}});
  return cells;
}

/// A heading, the markup `about`, and a table of the files that have this status. Empty if there are none.
std::string files_section(const std::vector<FolderFile>& files, std::string_view status, std::string_view heading,
                          std::string_view about) {
  PageTable table;
  table.headings({"file"});
  if (status == "ok") table.headings(PageTable::figure_headings);
  table.headings(status == "ok" ? std::vector<std::string>{"seconds", "warnings"} : std::vector<std::string>{"reason"});
  std::size_t count = 0, shown = 0;
  for (const FolderFile& file : files) {
    if (file.status() != status) continue;
    ++count;
    if (table.size() > most_table_bytes) continue;
    ++shown;
    table.row(file.failed);
    table.name(file.name);
    if (status == "ok") {
      table.figures(file.figures);
      table.number(file.seconds);
    }
    table.sentence(status == "ok" ? joined_warnings(file) : file.reason);
  }
  if (count == 0) return "";
  return fmt::format(
      "<section id=\"{}\"><h2>{} {}</h2><p>{}</p>{}{}</section>\n", status, counted(count, "file"), heading, about,
      table.markup(),
      shown < count ? fmt::format("<p>These are the first {}. The CSV table lists all.</p>", shown) : "");
}

std::string pictures_section(const std::vector<FolderFile>& files, std::size_t room) {
  std::string figures;
  std::size_t shown = 0;
  for (const FolderFile& file : files) {
    if (file.pictures.empty()) continue;
    const std::string figure =
        picture_figure(file.name, describe_change(file.figures), file.pictures, "the size of the change");
    if (figures.size() + figure.size() > room) break;
    figures += figure;
    ++shown;
  }
  if (shown == 0) return "";
  const bool are_all = std::size_t(std::ranges::count(files, "ok", &FolderFile::status)) == shown;
  return fmt::format(
      "<section id=\"pictures\"><h2>Before and after</h2><p>{}Move a slider to compare.</p>"
      "<div class=\"figures\">{}</div></section>\n",
      are_all ? "" : fmt::format("Of the changed files that can be drawn, these are the first {}. ", shown), figures);
}

}  // namespace

void rank_by_change(std::vector<FolderFile>& files) {
  const auto place = [](const FolderFile& file) {
    const double percent = file.figures.percent;
    return std::tuple(file.failed ? FolderFile::Role::input : file.role, file.failed,
                      std::isnan(percent) ? 1 : -percent, std::string_view(file.name));
  };
  std::ranges::sort(files, {}, place);
}

std::string describe_change(const ChangeFigures& figures) {
  std::vector<std::string> phrases;
  if (!std::isnan(figures.noise)) phrases.push_back(fmt::format("noise {:.3g}", figures.noise));
  if (!std::isnan(figures.rms)) phrases.push_back(fmt::format("change {:.3g}", figures.rms));
  if (figures.percent > 0) phrases.back() += fmt::format(" ({:.3g}%)", figures.percent);
  return phrases.empty() ? "done" : fmt::to_string(fmt::join(phrases, ", "));
}

std::string folder_table(const std::vector<FolderFile>& files) {
  std::vector<CsvRow> rows;
  rows.reserve(files.size());
  for (const FolderFile& file : files) rows.emplace_back().push_back(cells_of(file));
  return csv_text(rows);
}

void list_files(const std::vector<FolderFile>& files, Record& measures) {
  std::map<std::string, std::vector<std::string>> texts;
  std::map<std::string, std::vector<double>> numbers;
  Json cells;
  for (const FolderFile& file : files) {
    cells = cells_of(file);
    for (const auto& [name, cell] : cells.items())
      cell.is_string() ? texts[name].push_back(valid_utf8(cell)) : numbers[name].push_back(number_in(cells, name));
  }
  for (const auto& [name, cell] : cells.items())
    measures.set("files." + name, cell.is_string() ? Record::Entry(texts[name]) : numbers[name]);
}

std::string folder_page(const std::vector<FolderFile>& files, const std::string& title, const std::string& command,
                        int ranks) {
  const std::string first =
      fmt::format("<p><code>{}</code></p>\n", as_markup(command)) +
      files_section(files, "failed", "failed", "This run wrote no result for these.") +
      files_section(
          files, "ok", "done",
          "The most changed come first. <b>Noise</b> is the standard deviation that was found in the input, "
          "and <b>change</b> is the root mean square difference between the input and the result. Both are in "
          "the file's units. <b>Change %</b> compares the change with a shape's diagonal, or with the span of "
          "the values.");
  const std::string last = files_section(files, "copied", "copied", "These belong with a result, and are unchanged.") +
                           files_section(files, "skipped", "skipped", "These are not in the folder of results.");
  const std::size_t used = std::min(first.size() + last.size(), most_folder_page_bytes);
  const auto is_counted = [](const FolderFile& file) { return file.role == FolderFile::Role::input || file.failed; };
  return whole_page({title, "", counted(std::ranges::count_if(files, is_counted), "file"),
                     std::size_t(std::ranges::count(files, true, &FolderFile::failed)), ranks},
                    first + pictures_section(files, most_folder_page_bytes - used) + last);
}

}  // namespace selvage::detail::experiments
