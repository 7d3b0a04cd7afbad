#include <selvage/detail/line_reader.hpp>

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/table_cells.hpp>

namespace selvage::detail {
namespace {

constexpr std::size_t longest_line = std::size_t{1} << 20;

}  // namespace

void refuse_line(const std::filesystem::path& file, std::size_t line, std::string_view cause) {
  refuse(fmt::format("{}:{}", file.string(), line), cause);
}

LineReader::LineReader(const std::filesystem::path& file)
    : file_(file), input_(std::make_unique<InputFile>(file)), scanner_(file, {}) {
  const Encoding encoding = detect_encoding(input_->start(1024));
  if (encoding != Encoding::narrow) input_->replace(decode_text(file, input_->start(input_->size()), encoding));
  rewind();
  scanner_.require_plain_text();
}

LineReader::LineReader(const TextFile& text)
    : file_(text.file), text_(without_final_zero(text.text)), scanner_(file_, text_) {
  TextScanner(file_, text.text).require_plain_text();
}

void LineReader::rewind() {
  passed_ = 0;
  if (input_ && (buffer_.empty() || buffer_.size() + unread_ < size())) {
    buffer_.clear();
    scanner_.seek(0);
    unread_ = size();
    read_more();
  }
  scanner_ = TextScanner(file_, text_);
}

void LineReader::read_more() {
  buffer_.erase(buffer_.begin(), buffer_.begin() + std::ptrdiff_t(scanner_.position()));
  const std::size_t kept = buffer_.size(), count = std::min(4 * longest_line, unread_);
  // Room for the longest rest of a line, so that the buffer never grows.
  buffer_.reserve(std::min(5 * longest_line, size()));
  buffer_.resize(kept + count);
  input_->read(size() - unread_, std::span(buffer_).subspan(kept));
  unread_ -= count;
  text_ = {buffer_.data(), buffer_.size()};
  scanner_ = TextScanner(file_, text_);
}

void LineReader::join_quoted_lines() {
  if (line_.starts_with("# ") || line_.starts_with('%')) return;
  const std::string_view rest = text_.substr(scanner_.offset(line_));
  for (std::size_t quote = line_.find('"'); quote != std::string_view::npos; quote = line_.find('"', quote + 1)) {
    if (quote > 0 && std::string_view(",;\t| ").find(line_[quote - 1]) == std::string_view::npos) continue;
    const std::size_t length = closing_quote(rest.substr(quote));
    if (length == std::string_view::npos) refuse("a quote is never closed");
    for (quote += length; line_.size() < quote; ++passed_) {
      const std::string_view more = scanner_.rest_of_line();
      line_ = rest.substr(0, more.data() + more.size() - rest.data());
    }
  }
}

bool LineReader::next() {
  if (scanner_.at_end()) return false;
  if (unread_ > 0 && text_.size() - scanner_.position() < longest_line) read_more();
  line_ = scanner_.rest_of_line();
  number_ = ++passed_;
  if (joins_quoted_lines) join_quoted_lines();
  if (unread_ > 0 && scanner_.at_end()) refuse("the line is over a megabyte long");
  return true;
}

bool LineReader::next_filled() {
  while (next()) {
    if (!trim_blanks(line_).empty()) return true;
  }
  return false;
}

}  // namespace selvage::detail
