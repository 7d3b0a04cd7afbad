#pragma once

#include <map>
#include <string>
#include <vector>

#include <selvage/detail/markup.hpp>

#include "change.hpp"

/// The parts of a report in HTML. Arguments are plain text unless they are said to be markup.
namespace selvage::detail::experiments {

/// To four digits, and empty for NaN.
std::string shown_number(double value);

/// Such as "1 file" or "2 files".
std::string counted(std::size_t count, std::string_view noun);

/// A table that a click on a heading sorts.
class PageTable {
 public:
  /// The headings of the cells that figures() adds.
  static inline const std::vector<std::string> figure_headings{"noise", "change", "change %"};

  void headings(const std::vector<std::string>& names);

  /// Begins a row.
  void row(bool failed = false);
  void text(std::string_view cell);
  /// A file's name, which is broken if it is long.
  void name(std::string_view cell);
  /// Text that may run over several lines.
  void sentence(std::string_view cell);
  void number(double value);
  void figures(const ChangeFigures& found);

  /// Of its markup so far, in bytes.
  std::size_t size() const { return head_.size() + body_.size(); }
  std::string markup() const;

 private:
  std::string head_, body_;
};

/// `pictures` are PNG files, under "before", "after", "error" or "result". `map` says what the one of "error" shows.
std::string picture_figure(const std::string& name, const std::string& note,
                           const std::map<std::string, std::string>& pictures, std::string_view map);

struct PageHead {
  std::string title, about;
  /// What was run, such as "12 cases".
  std::string amount;
  std::size_t failed;
  int ranks;
};

/// The whole page, with the markup `body`.
std::string whole_page(const PageHead& head, const std::string& body);

}  // namespace selvage::detail::experiments
