#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include <selvage/detail/file.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

/// The text header of a NRRD or a MetaImage. A line that is not set keeps its text and its place.
class HeaderFields {
 public:
  struct Line {
    /// In the format's usual spelling. Empty if the line is no field.
    std::string key = {};
    std::string value = {};
    std::string text = {};
  };

  /// `file` is for messages. `separator` goes between a new field's key and its value.
  HeaderFields(std::filesystem::path file, std::string_view separator)
      : file_(std::move(file)), separator_(separator) {}

  /// Passes each line, without its end, until `take` returns false or the file ends. Returns the next line's offset.
  static std::size_t read_lines(const InputFile& input, const std::function<bool(std::string_view)>& take);

  void add(Line line) { lines_.push_back(std::move(line)); }
  void set(std::string_view key, const std::string& value);
  void erase(std::initializer_list<std::string_view> keys);

  const std::vector<Line>& lines() const { return lines_; }
  bool has(std::string_view key) const { return !value(key).empty(); }
  /// Whether any field is none of these.
  bool has_other_than(std::initializer_list<std::string_view> keys) const;
  /// Empty if there is no such field.
  std::string_view value(std::string_view key) const;
  /// A word ends at a blank that is not within quotes or parentheses. Unless the field is absent, there are `count`.
  std::vector<std::string> words(std::string_view key, std::size_t count) const;
  /// Likewise.
  std::vector<double> numbers(std::string_view key, std::size_t count) const;
  /// `count` whole numbers of at least `least`, which must be there.
  std::vector<Index> integers(std::string_view key, std::size_t count, Index least) const;
  Index integer_or(std::string_view key, Index least, Index otherwise) const;

  std::string text() const;

  /// Throws InputError, with the field's value and what it `should_be`.
  [[noreturn]] void refuse_field(std::string_view key, std::string_view should_be) const;

 private:
  std::filesystem::path file_;
  std::string_view separator_;
  std::vector<Line> lines_;
};

/// With the fewest digits that read back the same.
std::string joined_numbers(std::span<const double> numbers, std::string_view separator = " ");

}  // namespace selvage::detail
