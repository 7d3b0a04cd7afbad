#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace selvage::detail {

/// `narrow` is ASCII, UTF-8 or a legacy code page. Numbers have the same bytes in all three, so they are not converted.
enum class Encoding { narrow, utf16_little, utf16_big };

/// By the byte-order mark or, without one, by where the zero bytes fall.
Encoding detect_encoding(std::string_view bytes);

/// UTF-16 becomes UTF-8. The byte-order mark and the line ends stay, so that encode_text restores every byte.
std::string decode_text(const std::filesystem::path& file, std::string bytes, Encoding encoding);
std::string encode_text(std::string text, Encoding encoding);

/// A whole file through decode_text.
struct TextFile {
  explicit TextFile(const std::filesystem::path& name);
  TextFile(std::filesystem::path name, std::string bytes);
  TextFile(std::filesystem::path name, std::string decoded, Encoding original)
      : file(std::move(name)), encoding(original), text(std::move(decoded)) {}

  std::filesystem::path file;
  Encoding encoding;
  std::string text;
};

/// Some programs end a file with the terminator of a C string. Anywhere else a zero byte is an error, so text that is
/// added to such a file must go before it.
inline std::string_view without_final_zero(std::string_view text) {
  return text.substr(0, text.size() - (text.ends_with('\0') ? 1 : 0));
}

inline const char* end_of(std::string_view text) { return text.data() + text.size(); }

/// The end of the first line, for lines that are added to the text: CRLF, CR, or by default LF.
std::string_view line_end_of(std::string_view text);

/// Narrow text that is not valid UTF-8 is taken for Windows-1252. That is a guess, so use it only to match names.
std::string as_utf8(std::string text);

/// The whole word as a number, in any locale. It may have a leading plus, a decimal comma, or be a NaN or an infinity.
std::optional<double> parse_number(std::string_view word);

/// The whole word as an integer, which may be written `3`, `+3`, `3.0` or `3e0`.
std::optional<std::int64_t> parse_integer(std::string_view word);

/// These two know ASCII only, and so do not depend on the locale.
std::string lower_case(std::string_view text);
bool is_keyword(std::string_view word, std::string_view lower_case_keyword);

/// A piece of a file, fit for a message: in quotes, short and printable.
std::string excerpt(std::string_view text);

/// Puts `text` in the place of the bytes from `begin` to `end`.
struct ByteSplice {
  std::size_t begin, end;
  std::string text;
};

/// Applies the splices. Those at one offset go in the order given.
std::string spliced(std::string_view bytes, std::vector<ByteSplice> splices);

struct TextSyntax {
  bool comments = false;       ///< `#` hides the rest of its line.
  bool continuations = false;  ///< `\` at the end of a line joins the next one to it.
};

/// Walks through decoded text without copying it. Lines end in LF, CRLF or CR; a byte-order mark is skipped. Every view
/// that it returns, even an empty one, points into the text, so that an error can name its line.
class TextScanner {
 public:
  /// `text` must outlive the scanner. `file` is for messages.
  TextScanner(std::filesystem::path file, std::string_view text, TextSyntax syntax = {});

  bool at_end() const { return position_ == text_.size(); }
  std::size_t position() const { return position_; }
  std::size_t offset(std::string_view place) const { return place.data() - text_.data(); }
  void seek(std::size_t offset) { position_ = offset; }

  /// The next word on this line; empty at the end of the line.
  std::string_view word();
  /// The next word on this line or a later one; empty at the end of the text.
  std::string_view word_across_lines();
  /// What is left of this line, without its end. Moves to the start of the next.
  std::string_view rest_of_line();

  /// `word` as a number, or an InputError that says it should have been `what`, such as "a vertex number".
  double number(std::string_view word, std::string_view what = "a number") const;
  std::int64_t integer(std::string_view word, std::string_view what) const;

  /// Throws InputError if the text has zero bytes, as a binary file does, or one whose copy was interrupted.
  void require_plain_text() const;

  /// Throws InputError with the one line "FILE:LINE: cause".
  [[noreturn]] void refuse(std::string_view place, std::string_view cause) const;
  /// Likewise, for a `word` that stands where `what` should.
  [[noreturn]] void refuse_word(std::string_view word, std::string_view what) const;

 private:
  std::size_t past_line_end(std::size_t offset) const;
  std::size_t past_continuation(std::size_t offset) const;
  bool ends_word(std::size_t offset) const;

  std::filesystem::path file_;
  std::string_view text_;
  TextSyntax syntax_;
  std::size_t position_ = 0;
};

}  // namespace selvage::detail
