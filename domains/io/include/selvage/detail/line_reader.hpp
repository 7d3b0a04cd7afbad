#pragma once

#include <memory>
#include <vector>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {

/// Throws InputError with the one line "FILE:LINE: cause".
[[noreturn]] void refuse_line(const std::filesystem::path& file, std::size_t line, std::string_view cause);

/// The lines of a text, with their numbers.
class LineReader {
 public:
  /// Reads the file a few megabytes at a time, so a line is valid only until the next call. UTF-16 is held whole.
  explicit LineReader(const std::filesystem::path& file);
  /// Reads text that is in memory. Every line points into it.
  explicit LineReader(const TextFile& text);

  /// Moves to the next line. False at the end.
  bool next();
  /// Likewise, but skips blank lines.
  bool next_filled();
  void rewind();

  std::string_view line() const { return line_; }
  /// Counted from 1.
  std::size_t number() const { return number_; }
  [[noreturn]] void refuse(std::string_view cause) const { refuse_line(file_, number_, cause); }

  const std::filesystem::path& file() const { return file_; }
  std::size_t size() const { return input_ ? input_->size() : text_.size(); }
  /// The part of the text that is in memory.
  std::string_view text() const { return text_; }
  bool is_in_memory() const { return !input_; }

  /// Whether a quoted cell may run over several lines, as in RFC 4180. They then count as one.
  bool joins_quoted_lines = true;

 private:
  void read_more();
  void join_quoted_lines();

  std::filesystem::path file_;
  std::unique_ptr<InputFile> input_;
  std::vector<char> buffer_;
  std::string_view text_;
  std::size_t unread_ = 0;
  TextScanner scanner_;
  std::string_view line_;
  std::size_t number_ = 0, passed_ = 0;
};

}  // namespace selvage::detail
