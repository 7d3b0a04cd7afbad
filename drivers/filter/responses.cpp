#include <selvage/responses.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <numbers>

#include <selvage/detail/text.hpp>

namespace selvage {
namespace {

using ResponseBank = std::vector<Response>;
using ResponseArguments = std::vector<double>;

/// Falls from 98% to 2% over `width`, which is a fifth of the cutoff if it is not given.
Response falling_edge(double cutoff, const ResponseArguments& numbers, std::size_t width_at) {
  const double width = numbers.size() > width_at ? numbers[width_at] : cutoff / 5;
  return [=](double x) { return std::erfc(3 * (x - cutoff) / width) / 2; };
}

/// Hammond, Vandergheynst and Gribonval's, with PyGSP's scales.
ResponseBank mexican_hats(int count, double largest) {
  const double lowest = largest / 20;
  ResponseBank bank{[=](double x) { return 1.2 * std::exp(-1 - std::pow(x / (0.4 * lowest), 4)); }};
  for (int k = 0; k + 1 < count; ++k) {
    const double scale = 2 / lowest * std::pow(lowest / (2 * largest), double(k) / std::max(count - 2, 1));
    bank.emplace_back([=](double x) { return scale * x * std::exp(-scale * x); });
  }
  return bank;
}

/// A tight frame of octaves (Leonardi and Van De Ville 2011).
ResponseBank meyer_wavelets(int count, double largest) {
  // From 0 at the eigenvalue largest / 2^(octave + 1) to a right angle at twice that.
  const auto angle = [=](int octave, double x) {
    const double t = std::clamp(std::ldexp(x / largest, octave + 1) - 1, 0.0, 1.0);
    return std::numbers::pi / 2 * std::pow(t, 4) * (35 - t * (84 - t * (70 - 20 * t)));
  };
  ResponseBank bank{[=](double x) { return std::cos(angle(count - 2, x)); }};
  for (int octave = count - 2; octave >= 0; --octave)
    bank.emplace_back(
        [=](double x) { return std::sin(angle(octave, x)) * (octave > 0 ? std::cos(angle(octave - 1, x)) : 1); });
  return bank;
}

template <auto make>
ResponseBank wavelets(const ResponseArguments& numbers, double bound) {
  if (numbers[0] < 2 || numbers[0] > 16 || numbers[0] != std::floor(numbers[0]))
    throw InputError("a bank of wavelets has from 2 to 16 filters");
  return make(int(numbers[0]), numbers.size() > 1 ? numbers[1] : std::max(bound, 1e-100));
}

struct NamedResponse {
  /// With its arguments. One in brackets may be left out.
  std::string_view form;
  /// The arguments from this one on are eigenvalues, and may be given as percentages of the bound.
  std::size_t first_eigenvalue;
  ResponseBank (*make)(const ResponseArguments& numbers, double bound);
};

constexpr std::array<NamedResponse, 7> response_names{{
    {"heat:T", 1,
     [](const ResponseArguments& t, double) -> ResponseBank {
       return {[=](double x) { return std::exp(-t[0] * x); }};
     }},
    {"tikhonov:T", 1,
     [](const ResponseArguments& t, double) -> ResponseBank { return {[=](double x) { return 1 / (1 + t[0] * x); }}; }},
    {"low-pass:CUTOFF[,WIDTH]", 0,
     [](const ResponseArguments& at, double) -> ResponseBank { return {falling_edge(at[0], at, 1)}; }},
    {"high-pass:CUTOFF[,WIDTH]", 0,
     [](const ResponseArguments& at, double) -> ResponseBank {
       return {[low = falling_edge(at[0], at, 1)](double x) { return 1 - low(x); }};
     }},
    {"band-pass:LOW,HIGH[,WIDTH]", 0,
     [](const ResponseArguments& at, double) -> ResponseBank {
       if (at[0] >= at[1]) throw InputError("a band's lower cutoff must be below its upper one");
       return {[low = falling_edge(at[0], at, 2), high = falling_edge(at[1], at, 2)](double x) {
         return high(x) - low(x);
       }};
     }},
    {"mexican-hat:COUNT[,LARGEST]", 1, wavelets<mexican_hats>},
    {"meyer:COUNT[,LARGEST]", 1, wavelets<meyer_wavelets>},
}};

}  // namespace

std::vector<Response> named_responses(std::string_view name, double bound) {
  const auto kind_of = [](std::string_view text) { return text.substr(0, text.find(':')); };
  const auto* const named =
      std::ranges::find(response_names, kind_of(name), [&](const auto& each) { return kind_of(each.form); });
  if (named == response_names.end()) {
    std::string forms;
    for (const NamedResponse& each : response_names) forms += fmt::format("{}, ", each.form);
    throw InputError(
        fmt::format("the response is {}, but must be {}or a table of eigenvalue,gain", detail::excerpt(name), forms));
  }
  ResponseArguments numbers;
  for (std::size_t at = kind_of(name).size(); at < name.size(); at = name.find(',', at + 1)) {
    const std::string_view word = name.substr(at + 1, name.find(',', at + 1) - at - 1);
    const bool percent = word.ends_with('%') && numbers.size() >= named->first_eigenvalue;
    const double number = detail::parse_number(word.substr(0, word.size() - (percent ? 1 : 0))).value_or(0);
    numbers.push_back(percent ? number * std::max(bound, 1e-100) / 100 : number);
  }
  const Index most = std::ranges::count(named->form, ',') + 1, least = most - std::ranges::count(named->form, '[');
  if (std::ssize(numbers) < least || std::ssize(numbers) > most ||
      !std::ranges::all_of(numbers, [](double number) { return number > 0 && std::isfinite(number); }))
    throw InputError(
        fmt::format("the response is {}, but must be {}, with numbers above zero", detail::excerpt(name), named->form));
  return named->make(numbers, bound);
}

std::vector<Response> tabulated_responses(const Signal& table) {
  const Index rows = table.rows();
  if (rows < 2 || table.cols() < 2 || !table.allFinite())
    throw InputError("a response needs two rows or more, each with an eigenvalue and its gain");
  if ((table.col(0).tail(rows - 1) < table.col(0).head(rows - 1)).any())
    throw InputError("the eigenvalues of a response must rise from row to row");
  std::vector<Response> bank;
  for (Index c = 1; c < table.cols(); ++c) {
    bank.emplace_back([at = Eigen::ArrayXd(table.col(0)), gain = Eigen::ArrayXd(table.col(c))](double x) {
      const Index next = std::upper_bound(at.begin(), at.end(), x) - at.begin();
      if (next == 0 || next == at.size()) return gain[next == 0 ? 0 : next - 1];
      return std::lerp(gain[next - 1], gain[next], (x - at[next - 1]) / (at[next] - at[next - 1]));
    });
  }
  return bank;
}

}  // namespace selvage
