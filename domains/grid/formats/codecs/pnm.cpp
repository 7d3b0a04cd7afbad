#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

#include "raster.hpp"

namespace selvage::detail {
namespace {

constexpr std::string_view pnm_blanks = " \t\r\n\v\f";

struct PnmMetadata {
  bool ascii = false;
  /// Whole lines, each with its `#` and its end.
  std::string comments = {};
  bool more_images = false;
};

bool recognises_pnm(std::string_view start) {
  start = start.substr(0, 16);
  // An editor may have given a text file a byte-order mark, leading blanks or UTF-16.
  constexpr std::string_view skipped("\0\xEF\xBB\xBF\xFE\xFF \t\r\n", 10);
  std::string letters;
  for (const char c : start.substr(std::min(start.find_first_not_of(skipped), start.size()))) {
    if (c != '\0') letters += c;
  }
  return letters.size() >= 3 && letters[0] == 'P' && letters[1] >= '1' && letters[1] <= '6' &&
         (letters[2] == '#' || pnm_blanks.find(letters[2]) != std::string_view::npos);
}

std::string pnm_comments(std::string_view text) {
  std::string comments;
  for (std::size_t at = text.find('#'); at < text.size(); at = text.find('#', at)) {
    const std::size_t end = std::min(text.find_first_of("\r\n", at), text.size());
    comments.append(text.substr(at, end - at)) += '\n';
    at = end;
  }
  return comments;
}

std::int64_t next_pnm_integer(TextScanner& text, std::string_view what, std::int64_t least, std::int64_t most) {
  const std::string_view word = text.word_across_lines();
  const std::int64_t value = text.integer(word, what);
  if (value < least || value > most) text.refuse_word(word, fmt::format("{} from {} to {}", what, least, most));
  return value;
}

void read_ascii_pnm(TextScanner& text, std::size_t count, Raster& raster) {
  const auto white = static_cast<std::int64_t>(white_of(raster.header));
  for (std::size_t i = 0; i < count; ++i) {
    const auto value = static_cast<double>(next_pnm_integer(text, "a pixel's value", 0, white));
    append_number(raster.pixels, value, raster.header.type, std::endian::native);
  }
  const std::string_view word = text.word_across_lines();
  if (!word.empty() && !word.starts_with('P')) {
    text.refuse(word, fmt::format("there are more than the {} values that the header counts", count));
  }
  std::any_cast<PnmMetadata&>(raster.metadata).more_images = !word.empty();
}

/// `at` is the blank that ends the header.
void read_binary_pnm(const std::filesystem::path& file, std::string_view bytes, std::size_t at, std::size_t count,
                     Raster& raster) {
  const NumberType type = raster.header.type;
  const std::size_t step = size_of(type);
  // The format allows one blank only, but programs on Windows write two.
  const bool crlf = bytes.substr(at, 2) == "\r\n" && (bytes.size() - at - 2) / step >= count;
  at = std::min(at + (crlf ? 2 : 1), bytes.size());
  const std::size_t room = (bytes.size() - at) / step;
  if (count > room) refuse(file, fmt::format("the file is cut off after {} of its {} values", room, count));
  const std::string_view rest = bytes.substr(at + count * step);
  const bool more_images = recognises_pnm(rest.substr(0, 16));
  if (!more_images && rest.find_first_not_of(pnm_blanks) != std::string_view::npos) {
    refuse(file, fmt::format("{} bytes follow the {} values that the header counts", rest.size(), count));
  }
  std::any_cast<PnmMetadata&>(raster.metadata).more_images = more_images;

  const double white = white_of(raster.header);
  raster.pixels.reserve(count * step);
  for (const std::size_t end = at + count * step; at < end; at += step) {
    const double value = load_number(&bytes[at], type, std::endian::big);
    if (value > white) refuse_byte(file, at, fmt::format("{} is above the header's largest value, {}", value, white));
    append_number(raster.pixels, value, type, std::endian::native);
  }
}

Raster decode_pnm(const std::filesystem::path& file, std::string_view bytes) {
  std::string narrowed;
  if (!bytes.starts_with("P5") && !bytes.starts_with("P6") && detect_encoding(bytes) != Encoding::narrow) {
    bytes = narrowed = decode_text(file, std::string(bytes), detect_encoding(bytes));
  }
  TextScanner text(file, bytes, {.comments = true});
  const std::string_view magic = text.word_across_lines();
  if (magic == "P1" || magic == "P4") refuse(file, "a PBM bitmap is not read; convert it to PGM or PNG");
  const bool ascii = magic == "P2" || magic == "P3";
  if (!ascii && magic != "P5" && magic != "P6") text.refuse_word(magic, "P2, P3, P5 or P6");

  Raster raster{.header = {.format = "pnm"}, .metadata = PnmMetadata{.ascii = ascii}};
  ImageHeader& header = raster.header;
  header.colour = magic == "P3" || magic == "P6";
  header.channels = header.colour ? 3 : 1;
  header.grid.size[0] = next_pnm_integer(text, "a width", 1, INT32_MAX);
  header.grid.size[1] = next_pnm_integer(text, "a height", 1, INT32_MAX);
  header.white = next_pnm_integer(text, "a largest value", 1, 65535);
  header.type = *header.white > 255 ? NumberType::uint16 : NumberType::uint8;
  const std::size_t count = static_cast<std::size_t>(header.grid.elements()) * header.channels;

  std::size_t text_end = text.position();
  if (ascii) {
    read_ascii_pnm(text, count, raster);
    text_end = text.position();
  } else {
    if (bytes.substr(text_end, 1) == "#") text_end = std::min(bytes.find_first_of("\r\n", text_end), bytes.size());
    read_binary_pnm(file, bytes, text_end, count, raster);
  }
  auto& metadata = std::any_cast<PnmMetadata&>(raster.metadata);
  metadata.comments = pnm_comments(bytes.substr(0, text_end));
  raster.annotated = !metadata.comments.empty() || metadata.more_images;
  return raster;
}

std::string encode_pnm(const Raster& raster, std::vector<std::string>& lost) {
  check_encodable(pnm_codec(), raster);
  const ImageHeader& header = raster.header;
  const auto* own = std::any_cast<PnmMetadata>(&raster.metadata);
  const PnmMetadata source = own != nullptr ? *own : PnmMetadata{};
  if (source.more_images) add_phrase(lost, "the images after the first");

  const double white = white_of(header);
  const int magic = (source.ascii ? 2 : 5) + (header.channels == 3 ? 1 : 0);
  std::string bytes =
      fmt::format("P{}\n{}{} {}\n{}\n", magic, source.comments, header.grid.size[0], header.grid.size[1], white);
  const std::size_t step = size_of(header.type);
  const std::size_t row = step * header.grid.size[0] * header.channels;
  // The format allows 70 characters to a line.
  const std::size_t line = step * (white > 999 ? 9 : 15);
  for (std::size_t at = 0; at < raster.pixels.size(); at += step) {
    const double value = std::min(load_number(&raster.pixels[at], header.type, std::endian::native), white);
    if (source.ascii) {
      bytes += fmt::format_int(static_cast<int>(value)).c_str();
      bytes += (at + step) % row % line == 0 ? '\n' : ' ';
    } else {
      append_number(bytes, value, white > 255 ? NumberType::uint16 : NumberType::uint8, std::endian::big);
    }
  }
  return bytes;
}

}  // namespace

PictureCodec pnm_codec() {
  return {.name = "pnm",
          .types = {NumberType::uint8, NumberType::uint16},
          .holds_alpha = false,
          .holds_volumes = false,
          .holds_any_channels = false,
          .decode = decode_pnm,
          .encode = encode_pnm};
}

Format pnm_format() {
  return picture_format({.name = "PNM", .extensions = {".pgm", ".ppm", ".pnm"}, .has_signature = recognises_pnm},
                        pnm_codec());
}

}  // namespace selvage::detail
