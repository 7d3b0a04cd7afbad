#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

bool breaks_line(char c) { return c == '\n' || c == '\r'; }

/// Control characters count as spacing, since old tools end a file with Ctrl-Z.
bool is_spacing(char c) { return static_cast<unsigned char>(c) <= ' ' && !breaks_line(c); }

std::size_t line_length(std::string_view text) {
  // The first comparison settles nearly every character.
  const auto ends = [](unsigned char c) { return c <= '\r' && breaks_line(char(c)); };
  return std::find_if(text.begin(), text.end(), ends) - text.begin();
}

}  // namespace

std::string_view line_end_of(std::string_view text) {
  const std::string_view end = text.substr(line_length(text), 3);
  return end.starts_with("\r\n") || end == "\r\r\n" ? "\r\n" : end.starts_with('\r') ? "\r" : "\n";
}

TextScanner::TextScanner(std::filesystem::path file, std::string_view text, TextSyntax syntax)
    : file_(std::move(file)), text_(text), syntax_(syntax) {
  constexpr std::string_view byte_order_mark = "\xef\xbb\xbf";
  while (text_.substr(position_).starts_with(byte_order_mark)) position_ += byte_order_mark.size();
}

std::size_t TextScanner::past_line_end(std::size_t offset) const {
  // CR CR LF is a CRLF that went through a stream in text mode on Windows.
  if (text_.substr(offset).starts_with("\r\r\n")) return offset + 3;
  if (text_.substr(offset).starts_with("\r\n")) return offset + 2;
  return std::min(offset + 1, text_.size());
}

/// Returns `offset` itself if no continuation starts there.
std::size_t TextScanner::past_continuation(std::size_t offset) const {
  if (!syntax_.continuations || text_[offset] != '\\') return offset;
  std::size_t end = offset + 1;
  while (end < text_.size() && is_spacing(text_[end])) ++end;
  return end == text_.size() || breaks_line(text_[end]) ? past_line_end(end) : offset;
}

bool TextScanner::ends_word(std::size_t offset) const {
  const auto c = static_cast<unsigned char>(text_[offset]);
  // The `#` in Microsoft's 1.#IND starts no comment: if it did, that NaN would read as 1.
  if (c == '#') return syntax_.comments && (offset == 0 || text_[offset - 1] != '.');
  return c <= ' ' || (c == '\\' && past_continuation(offset) != offset);
}

std::string_view TextScanner::word() {
  std::size_t start = position_;
  while (start < text_.size()) {
    const std::size_t next = is_spacing(text_[start]) ? start + 1 : past_continuation(start);
    if (next == start) break;
    start = next;
  }
  std::size_t end = start;
  while (end < text_.size() && !ends_word(end)) ++end;
  position_ = end;
  return text_.substr(start, end - start);
}

std::string_view TextScanner::word_across_lines() {
  std::string_view found = word();
  for (; found.empty() && !at_end(); found = word()) rest_of_line();
  return found;
}

std::string_view TextScanner::rest_of_line() {
  const std::string_view rest = text_.substr(position_);
  const std::string_view line = rest.substr(0, line_length(rest));
  position_ = past_line_end(position_ + line.size());
  return line;
}

double TextScanner::number(std::string_view word, std::string_view what) const {
  const auto value = parse_number(word);
  if (!value) refuse_word(word, what);
  return *value;
}

std::int64_t TextScanner::integer(std::string_view word, std::string_view what) const {
  const auto value = parse_integer(word);
  if (!value) refuse_word(word, what);
  return *value;
}

void TextScanner::require_plain_text() const {
  const std::size_t zero = without_final_zero(text_).find('\0');
  if (zero == std::string_view::npos) return;
  refuse(text_.substr(zero), "a zero byte: the file is damaged, or is not text in UTF-8, UTF-16 or a code page");
}

void TextScanner::refuse(std::string_view place, std::string_view cause) const {
  // Lines are counted only now, so that reading a good file pays nothing for them.
  TextScanner lines(file_, text_);
  std::size_t line = 1;
  for (lines.rest_of_line(); !lines.at_end() && lines.position() <= offset(place); lines.rest_of_line()) ++line;
  detail::refuse(fmt::format("{}:{}", file_.string(), line), cause);
}

void TextScanner::refuse_word(std::string_view word, std::string_view what) const {
  if (!word.empty()) refuse(word, fmt::format("expected {}, found {}", what, excerpt(word)));
  const bool cut_off = offset(word) == text_.size();
  refuse(word, fmt::format("expected {}, but {}", what, cut_off ? "the file is cut off" : "found none"));
}

}  // namespace selvage::detail
