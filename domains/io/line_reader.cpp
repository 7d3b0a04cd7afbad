#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/record_reader.hpp>

namespace selvage::detail {
namespace {

constexpr std::size_t longest_line = std::size_t{1} << 20;

}  // namespace

void refuse_line(const std::filesystem::path& file, std::size_t line, std::string_view cause) {
  refuse(fmt::format("{}:{}", file.string(), line), cause);
}

LineReader::LineReader(const std::filesystem::path& file, bool whole)
    : input_(file), encoding_(detect_encoding(input_.start(1024))), whole_(whole), scanner_(file, {}) {
  if (encoding_ != Encoding::narrow) input_.replace(decode_text(file, input_.start(input_.size()), encoding_));
  rewind();
}

void LineReader::rewind() {
  buffer_.clear();
  scanner_.seek(read_ = passed_ = 0);
  read_more();
}

void LineReader::read_more() {
  buffer_.erase(0, scanner_.position());
  const std::size_t kept = buffer_.size(), count = whole_ ? size() : std::min(4 * longest_line, size() - read_);
  require_room_for(file(), double(count));
  buffer_.resize(kept + count);
  input_.read(read_, std::span(buffer_).subspan(kept));
  scanner_ = TextScanner(file(), buffer_);
  if (read_ == 0) scanner_.require_plain_text();
  read_ += count;
}

void LineReader::take_line() {
  if (read_ < size() && buffer_.size() - scanner_.position() < longest_line) read_more();
  const std::string_view rest = text().substr(scanner_.position());
  line_ = scanner_.rest_of_line();
  number_ = ++passed_;
  if (line_.starts_with("# ") || line_.starts_with('%')) return;
  for (std::size_t quote = line_.find('"'); quote != std::string_view::npos; quote = line_.find('"', quote + 1)) {
    if (quote > 0 && std::string_view(",;\t| ").find(line_[quote - 1]) == std::string_view::npos) continue;
    const std::size_t length = closing_quote(rest.substr(quote));
    if (length == std::string_view::npos) refuse("a quote is never closed");
    for (quote += length; line_.size() < quote; ++passed_) {
      const std::string_view more = scanner_.rest_of_line();
      line_ = rest.substr(0, more.data() + more.size() - rest.data());
    }
  }
  if (scanner_.at_end() && read_ < size()) refuse("the line is over a megabyte long");
}

bool LineReader::next() {
  while (!scanner_.at_end()) {
    take_line();
    if (!trim_blanks(line_).empty()) return true;
  }
  return false;
}

}  // namespace selvage::detail
