#include <selvage/detail/npy.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <optional>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";
constexpr std::size_t most_npy_axes = 64;  // NumPy's own limit

/// A float16 counts as a uint16, and is decoded after it is loaded.
std::optional<NumberType> npy_item_type(const NpyHeader& header) {
  using enum NumberType;
  const std::size_t size = header.item_size;
  if (header.kind == 'b' && size == 1) return uint8;
  if (header.kind == 'f' && size == 2) return uint16;
  for (const NumberType type : {int8, int16, int32, int64}) {
    if (header.kind == 'i' && size == size_of(type)) return type;
  }
  for (const NumberType type : {uint8, uint16, uint32, uint64}) {
    if (header.kind == 'u' && size == size_of(type)) return type;
  }
  if (header.kind == 'f' && (size == 4 || size == 8)) return size == 4 ? float32 : float64;
  return std::nullopt;
}

/// The Python dictionary that describes the array.
class NpyDictionary {
 public:
  NpyDictionary(const std::filesystem::path& file, std::string_view text, std::size_t offset)
      : file_(file), text_(text), offset_(offset) {}

  void read_type(NpyHeader& header) const {
    const std::string_view value = value_of("descr");
    if (value.starts_with('[')) fail(value, "the array has named fields; save a plain array of numbers");
    const std::string_view name = value.substr(1, value.find(value.front(), 1) - 1);
    const std::string_view code = name.substr(std::min(name.find_first_not_of("<>|="), name.size()));
    header.order = name.starts_with('>') ? std::endian::big : std::endian::little;
    header.kind = code.empty() ? '?' : code.front();
    header.item_size = code.empty() ? 0 : parse_integer(code.substr(1)).value_or(0);
    if (!npy_item_type(header)) {
      fail(value, fmt::format("dtype {} is not a bool, integer or float of at most 64 bits", excerpt(name)));
    }
  }

  bool fortran_order() const {
    const std::string_view value = value_of("fortran_order");
    if (!value.starts_with("True") && !value.starts_with("False")) fail(value, "fortran_order is not True or False");
    return value.starts_with("True");
  }

  std::vector<std::size_t> shape() const {
    const std::string_view value = value_of("shape");
    const std::size_t end = value.find(')');
    if (!value.starts_with('(') || end == std::string_view::npos) fail(value, "the shape is not a tuple");
    constexpr std::string_view between = ", L";  // Python 2 ends a long integer with L
    std::vector<std::size_t> lengths;
    for (std::size_t k = value.find_first_not_of(between, 1); k < end; k = value.find_first_not_of(between, k)) {
      const std::string_view word = value.substr(k, std::min(value.find_first_of(between, k), end) - k);
      const auto length = parse_integer(word);
      if (!length || *length < 0) fail(word, fmt::format("{} is not the length of an axis", excerpt(word)));
      if (lengths.size() == most_npy_axes) fail(word, fmt::format("the array has over {} axes", most_npy_axes));
      lengths.push_back(*length);
      k += word.size();
    }
    return lengths;
  }

 private:
  /// All that follows the key and its colon; never empty.
  std::string_view value_of(std::string_view key) const {
    const std::size_t colon = text_.find(':', text_.find(key));
    const std::size_t start = text_.find_first_not_of(": ", colon);
    if (start == std::string_view::npos) fail(text_, fmt::format("the header has no '{}'", key));
    return text_.substr(start);
  }

  [[noreturn]] void fail(std::string_view place, std::string_view cause) const {
    refuse_byte(file_, offset_ + (place.data() - text_.data()), cause);
  }

  const std::filesystem::path& file_;
  std::string_view text_;
  std::size_t offset_;
};

}  // namespace

bool has_npy_magic(std::string_view bytes) { return bytes.starts_with(npy_magic); }

NpyHeader parse_npy_header(const std::filesystem::path& file, std::string_view bytes) {
  return parse_npy_header(file, bytes, bytes.size());
}

NpyHeader parse_npy_header(const std::filesystem::path& file, std::string_view bytes, std::size_t file_size) {
  if (!has_npy_magic(bytes)) refuse_byte(file, 0, "not a NumPy array: numpy.save would have begun it with \\x93NUMPY");
  const auto require_size = [&](std::size_t size) {
    if (file_size < size) {
      refuse_byte(file, file_size, fmt::format("the file is cut off within its header, which needs {} bytes", size));
    }
    if (bytes.size() < size) refuse(file, fmt::format("a header of {} bytes is not that of a plain array", size));
  };
  constexpr std::size_t length_offset = npy_magic.size() + 2;
  require_size(length_offset + 4);
  const int version = static_cast<unsigned char>(bytes[npy_magic.size()]);
  if (version < 1 || version > 3) refuse_byte(file, npy_magic.size(), fmt::format("unknown .npy version {}", version));
  const NumberType length_type = version == 1 ? NumberType::uint16 : NumberType::uint32;
  const auto length = static_cast<std::size_t>(load_number(&bytes[length_offset], length_type, std::endian::little));
  const std::size_t start = length_offset + size_of(length_type);
  require_size(start + length);

  const NpyDictionary dictionary(file, bytes.substr(start, length), start);
  NpyHeader header{
      .shape = dictionary.shape(), .fortran_order = dictionary.fortran_order(), .data_offset = start + length};
  dictionary.read_type(header);

  // In floating point the product cannot wrap round.
  auto needed = static_cast<double>(header.item_size);
  for (const std::size_t axis : header.shape) needed *= static_cast<double>(axis);
  if (needed > static_cast<double>(file_size - header.data_offset)) {
    refuse_byte(file, file_size,
                fmt::format("the file is cut off: shape ({}) needs {} bytes after the header, but there are {}",
                            fmt::join(header.shape, ", "), needed, file_size - header.data_offset));
  }
  return header;
}

NumberCoding npy_coding(const NpyHeader& header) {
  NumberCoding coding{.type = npy_item_type(header).value(),
                      .order = header.order,
                      .half = header.kind == 'f' && header.item_size == 2};
  if (header.kind == 'b') coding.ceiling = 1;
  return coding;
}

void load_npy_values(const NpyHeader& header, std::string_view bytes, std::span<double> values) {
  const NumberCoding coding = npy_coding(header);
  for (std::size_t item = 0; item < values.size(); ++item) {
    std::size_t place = item;
    if (header.fortran_order) {
      place = 0;
      std::size_t rest = item;
      for (const std::size_t length : header.shape) {
        place = place * length + rest % length;
        rest /= length;
      }
    }
    load_numbers(coding, {}, &bytes[header.data_offset + item * header.item_size], &values[place]);
  }
}

std::string format_npy_header(const NpyHeader& header) {
  std::string dictionary = fmt::format("{{'descr': '{}{}{}', 'fortran_order': {}, 'shape': ({}{}), }}",
                                       header.item_size == 1              ? '|'
                                       : header.order == std::endian::big ? '>'
                                                                          : '<',
                                       header.kind, header.item_size, header.fortran_order ? "True" : "False",
                                       fmt::join(header.shape, ", "), header.shape.size() == 1 ? "," : "");
  constexpr std::size_t alignment = 64;
  constexpr std::size_t preamble = npy_magic.size() + 4;
  dictionary.append(alignment - 1 - (preamble + dictionary.size()) % alignment, ' ');
  dictionary += '\n';

  std::string bytes(npy_magic);
  bytes += {'\1', '\0'};
  append_number(bytes, static_cast<double>(dictionary.size()), NumberType::uint16, std::endian::little);
  return bytes + dictionary;
}

}  // namespace selvage::detail
