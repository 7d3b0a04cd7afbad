#include <selvage/detail/number_format.hpp>

#include <fmt/compile.h>
#include <array>
#include <cmath>

namespace selvage::detail {
namespace {

constexpr auto exact_powers_of_ten = [] {
  std::array<double, 23> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

}  // namespace

double NumberFormat::round(double value) const {
  if (!decimals || *decimals >= std::ssize(exact_powers_of_ten)) return nearest_in(type, value);
  // The quotient of two exact integers is the double nearest to the decimal, so its shortest form is that decimal.
  const double power = exact_powers_of_ten[*decimals];
  return std::abs(value * power) < 0x1p53 ? std::round(value * power) / power + 0.0 : value;
}

void NumberFormat::append(std::string& text, double value) const {
  value = round(value);
  std::array<char, 32> digits{};
  char* const start = digits.data();
  if (is_integer(type)) {
    text.append(start, fmt::format_to(start, FMT_COMPILE("{:.0f}"), value));
  } else if (type == NumberType::float32) {
    text.append(start, fmt::format_to(start, FMT_COMPILE("{}"), static_cast<float>(value)));
  } else {
    text.append(start, fmt::format_to(start, FMT_COMPILE("{}"), value));
  }
}

}  // namespace selvage::detail
