#include "e57_field.hpp"

#include <fmt/format.h>
#include <cfloat>

#include <selvage/detail/text.hpp>

namespace selvage::detail::e57 {
namespace {

template <class Number>
Number parsed(pugi::xml_node node, std::string_view text, std::optional<Number> (*parse)(std::string_view),
              Number empty) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return empty;
  const std::optional<Number> number = parse(text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first));
  if (!number) throw InputError(fmt::format("{} has {} in place of a number", excerpt(node.name()), excerpt(text)));
  return *number;
}

template <class Number>
Number attribute_of(pugi::xml_node node, const char* name, Number otherwise) {
  if constexpr (std::is_integral_v<Number>) {
    return parsed(node, node.attribute(name).value(), parse_integer, otherwise);
  } else {
    return parsed(node, node.attribute(name).value(), parse_number, otherwise);
  }
}

/// How a node stores its numbers: as the bits of a float, or as an integer's excess over its minimum.
struct Coding {
  explicit Coding(pugi::xml_node node) : is_float(type_of(node) == "Float") {
    if (!holds_numbers(node)) throw InputError(fmt::format("{} is not a number", excerpt(node.name())));
    if (is_float) {
      bits = std::string_view(node.attribute("precision").value()) == "single" ? 32 : 64;
      return;
    }
    minimum = attribute_of(node, "minimum", minimum);
    maximum = attribute_of(node, "maximum", maximum);
    scale = attribute_of(node, "scale", scale);
    offset = attribute_of(node, "offset", offset);
    if (minimum > maximum || !std::isnormal(scale) || !std::isfinite(offset))
      throw InputError(fmt::format("{} has an impossible range or scale", excerpt(node.name())));
    bits = std::bit_width(std::uint64_t(maximum) - std::uint64_t(minimum));
  }

  std::int64_t integer_of(std::uint64_t code) const { return std::int64_t(code + std::uint64_t(minimum)); }
  std::int64_t nearest_integer(double value) const {
    return std::int64_t(std::clamp(std::round((value - offset) / scale), -0x1p62, 0x1p62));
  }
  double nearest_float(double value) const {
    return bits == 64 || !std::isfinite(value) ? value : float(std::clamp<double>(value, -FLT_MAX, FLT_MAX));
  }

  double decode(std::uint64_t code) const {
    if (!is_float) return double(integer_of(code)) * scale + offset;
    return bits == 32 ? std::bit_cast<float>(std::uint32_t(code)) : std::bit_cast<double>(code);
  }
  std::uint64_t encode(double value) const {
    if (!is_float) return std::uint64_t(nearest_integer(value)) - std::uint64_t(minimum);
    return bits == 32 ? std::bit_cast<std::uint32_t>(float(nearest_float(value))) : std::bit_cast<std::uint64_t>(value);
  }

  bool is_float;
  std::size_t bits = 0;
  std::int64_t minimum = INT64_MIN, maximum = INT64_MAX;
  double scale = 1, offset = 0;
};

/// Codes are packed from the lowest bit up.
std::uint64_t code_at(const std::string& stream, std::size_t bits, Index row) {
  const std::size_t first = row * bits;
  std::uint64_t code = 0;
  for (std::size_t done = 0; done < bits; done += 8 - (first + done) % 8)
    code |= std::uint64_t(std::uint8_t(stream[(first + done) / 8]) >> (first + done) % 8) << done;
  return bits == 64 ? code : code & ((std::uint64_t{1} << bits) - 1);
}

template <class Code>
Stream packed(std::size_t bits, Index count, const Code& code_of) {
  // Readers take whole words, of the least size that holds a code.
  const std::size_t word = std::bit_ceil(std::max<std::size_t>(bits, 8));
  std::string stream((count * bits + word - 1) / word * word / 8, '\0');
  for (Index row = 0; row < count; ++row) {
    const std::uint64_t code = code_of(row);
    for (std::size_t first = row * bits, done = 0; done < bits; done += 8 - (first + done) % 8) {
      char& byte = stream[(first + done) / 8];
      byte = char(std::uint8_t(byte) | code >> done << (first + done) % 8);
    }
  }
  return stream_of(std::move(stream));
}

/// Each string with its prefix: twice its length in one byte, or that plus one in eight. It stops at a broken one.
std::vector<std::string_view> strings_in(std::string_view stream, Index count) {
  std::vector<std::string_view> strings;
  while (std::ssize(strings) < count && !stream.empty()) {
    const NumberType prefix = (stream[0] & 1) != 0 ? NumberType::uint64 : NumberType::uint8;
    if (stream.size() < size_of(prefix)) break;
    const double size =
        double(size_of(prefix)) + std::floor(load_number(stream.data(), prefix, std::endian::little) / 2);
    if (size > double(stream.size())) break;
    stream.remove_prefix(strings.emplace_back(stream.substr(0, std::size_t(size))).size());
  }
  return strings;
}

/// Widens the limits that a node states, to hold these finite values.
void widen(pugi::xml_node node, double low, double high) {
  const Coding coding(node);
  const auto extend = [&](auto least, auto greatest, auto minimum, auto maximum) {
    if (least < minimum) set_attribute(node, "minimum", fmt::to_string(least));
    if (greatest > maximum) set_attribute(node, "maximum", fmt::to_string(greatest));
  };
  if (coding.is_float) {
    return extend(coding.nearest_float(low), coding.nearest_float(high), attribute_of(node, "minimum", -HUGE_VAL),
                  attribute_of(node, "maximum", HUGE_VAL));
  }
  const std::int64_t a = coding.nearest_integer(low), b = coding.nearest_integer(high);
  extend(std::min(a, b), std::max(a, b), coding.minimum, coding.maximum);
}

}  // namespace

bool holds_numbers(pugi::xml_node field) {
  return type_of(field) == "Float" || type_of(field) == "Integer" || type_of(field) == "ScaledInteger";
}

double number_in(pugi::xml_node node, double otherwise) {
  if (!node) return otherwise;
  const Coding coding(node);
  return parsed(node, node.text().get(), parse_number, 0.0) * coding.scale + coding.offset;
}

void set_number(pugi::xml_node node, double value) {
  if (!node || !std::isfinite(value)) return;
  widen(node, value, value);
  const Coding coding(node);
  const std::string text =
      coding.is_float ? fmt::to_string(coding.nearest_float(value)) : fmt::to_string(coding.nearest_integer(value));
  node.text().set(text.c_str());
}

void check_stream(pugi::xml_node field, const std::string& stream, Index count) {
  const bool is_whole = type_of(field) == "String" ? std::ssize(strings_in(stream, count)) == count
                                                   : Coding(field).bits * count <= 8 * stream.size();
  if (!is_whole) throw InputError(fmt::format("field {} has fewer than its {} values", excerpt(field.name()), count));
}

Eigen::ArrayXd load_field(pugi::xml_node field, const std::string& stream, Index count) {
  const Coding coding(field);
  Eigen::ArrayXd values(count);
  for (Index row = 0; row < count; ++row) values[row] = coding.decode(code_at(stream, coding.bits, row));
  return values;
}

Stream store_field(pugi::xml_node field, const Stream& stream, const Eigen::ArrayXd& values) {
  const Coding before(field);
  const Eigen::ArrayXd stored = load_field(field, *stream, values.size());
  const auto changes = [&](Index row) {
    return !same_number(values[row], stored[row]) && (before.is_float || std::isfinite(values[row]));
  };
  double low = HUGE_VAL, high = -HUGE_VAL;
  bool changed = false;
  for (Index row = 0; row < values.size(); ++row) {
    if (!changes(row)) continue;
    changed = true;
    if (std::isfinite(values[row])) low = std::min(low, values[row]), high = std::max(high, values[row]);
  }
  if (!changed) return stream;
  if (low <= high) widen(field, low, high);
  const Coding after(field);
  const std::uint64_t shift = std::uint64_t(before.minimum) - std::uint64_t(after.minimum);
  return packed(after.bits, values.size(), [&](Index row) {
    return changes(row) ? after.encode(values[row]) : code_at(*stream, before.bits, row) + shift;
  });
}

Stream select_values(pugi::xml_node field, const std::string& stream, Index count, RowOrigins rows) {
  if (holds_numbers(field)) {
    const std::size_t bits = Coding(field).bits;
    return packed(bits, std::ssize(rows),
                  [&](Index k) { return rows[k] == new_row ? 0 : code_at(stream, bits, rows[k]); });
  }
  const std::vector<std::string_view> strings = strings_in(stream, count);
  std::string chosen;
  for (const Index row : rows) chosen += row == new_row ? std::string_view("\0", 1) : strings[row];
  return stream_of(std::move(chosen));
}

}  // namespace selvage::detail::e57
