#include "value_blocks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <limits>
#include <map>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail {
namespace {

struct ValueSpan {
  double length() const { return high - low; }
  double low, high;
};

using BlockList = std::vector<const ValueBlock*>;

bool is_narrow(const ValueKind& kind) { return kind.colour || kind.white > kind.black; }

/// Enough of the finite values to give their quantiles. With `sizes`, the absolute values that are not zero.
std::vector<double> sampled_values(const BlockList& blocks, Signal ValueBlock::*array, bool sizes) {
  const auto for_each = [&](const auto& use) {
    for (const ValueBlock* block : blocks) {
      for (const double value : std::span((block->*array).data(), (block->*array).size())) {
        if (std::abs(value) < 1e300 && !(sizes && value == 0)) use(sizes ? std::abs(value) : value);
      }
    }
  };
  std::size_t count = 0, seen = 0;
  for_each([&](double /*value*/) { ++count; });
  // A step that is one more than a multiple of six meets all three channels of a colour.
  const std::size_t step = count / 1'000'000 * 6 + 1;
  std::vector<double> some;
  for_each([&](double value) { seen++ % step == 0 ? some.push_back(value) : void(); });
  return some;
}

/// The ends of a scale that outliers do not stretch, and of the range that is stored.
std::pair<ValueSpan, ValueSpan> spans_of(const std::vector<double>& values) {
  if (values.empty()) return {{0, 1}, {0, 1}};
  const ValueSpan all{std::ranges::min(values), std::ranges::max(values)};
  ValueSpan shown{quantile_of(values, 0.005), quantile_of(values, 0.995)};
  if (shown.length() == 0) shown = all;
  if (shown.length() == 0) {
    const double margin = all.low == 0 ? 1 : std::abs(all.low) / 2;
    shown = {all.low - margin, all.low + margin};
  }
  return {shown,
          {std::clamp(all.low, shown.low - 4 * shown.length(), shown.low),
           std::clamp(all.high, shown.high, shown.high + 4 * shown.length())}};
}

/// The size that all but a hundredth stay within, rounded up to two digits. Zero if all are zero.
double usual_size(const BlockList& blocks, Signal ValueBlock::*array) {
  const std::vector<double> sizes = sampled_values(blocks, array, true);
  if (sizes.empty()) return 0;
  const double size = std::max(quantile_of(sizes, 0.99), 1e-290), unit = std::pow(10, std::floor(std::log10(size)) - 1);
  return unit * std::ceil(size / unit);
}

/// The greatest code stands for a missing value.
template <class Code>
std::string layer_json(const Signal& values, ValueSpan span) {
  constexpr Code absent = std::numeric_limits<Code>::max();
  const double step = span.length() / (absent - 1);
  std::vector<Code> codes;
  codes.reserve(values.size());
  for (const double value : std::span(values.data(), values.size())) {
    const double code = step > 0 ? std::clamp((value - span.low) / step, 0.0, absent - 1.0) : 0;
    codes.push_back(std::isfinite(value) ? Code(std::lround(code)) : absent);
  }
  return fmt::format(R"({{"low":{},"step":{},"absent":{},"components":{},"codes":{}}})", span.low, step, int(absent),
                     values.cols(), packed(codes));
}

/// For the arrays of one channel, in the order of ValueBlock.
struct ChannelScales {
  ChannelScales(const BlockList& blocks, const ValueKind& kind, bool is_distance) {
    std::tie(shown[0], stored[0]) = spans_of(sampled_values(blocks, &ValueBlock::before, false));
    const std::vector<double> results = sampled_values(blocks, &ValueBlock::after, false);
    std::tie(shown[1], stored[1]) = spans_of(results);
    const double span = shown[0].length();
    const bool apart =
        kind.is_transformed && (shown[1].low < stored[0].low - span / 10 ||
                                shown[1].high > stored[0].high + span / 10 || shown[1].length() < span / 2);
    if (kind.white > kind.black) {
      shown[0] = {kind.black, kind.white};
    } else if (kind.colour && shown[0].low > 0) {
      shown[0].low = 0;
    }
    if (!apart) {
      shown[1] = shown[0];
      stored[0] = stored[1] = {std::min({stored[0].low, stored[1].low, shown[0].low}),
                               std::max({stored[0].high, stored[1].high, shown[0].high})};
    }
    if (is_narrow(kind)) std::copy_n(shown.begin(), 2, stored.begin());
    for (const int k : {2, 3}) {
      const double size = usual_size(blocks, k == 2 ? &ValueBlock::removed : &ValueBlock::noise);
      is_zero[k] = size == 0;
      const double end = is_zero[k] ? 1 : size;
      stored[k] = shown[k] = {k == 3 || is_distance ? 0 : -end, end};
    }
  }

  std::array<ValueSpan, 4> shown{}, stored{};
  std::array<bool, 4> is_zero{};
};

}  // namespace

double bytes_per_element(const ValueKind& kind) { return kind.colour ? 12 : is_narrow(kind) ? 4 : 6; }

std::string blocks_json(const std::vector<ValueBlock>& blocks, const ValueKind& kind, bool is_distance) {
  constexpr std::array names{"before", "after", "removed", "noise"};
  constexpr std::array arrays{&ValueBlock::before, &ValueBlock::after, &ValueBlock::removed, &ValueBlock::noise};
  std::map<Index, BlockList> by_channel;
  for (const ValueBlock& block : blocks) by_channel[block.channel].push_back(&block);
  std::vector<std::string> scale_objects, block_objects;
  for (const auto& [channel, own] : by_channel) {
    const ChannelScales scales(own, kind, is_distance);
    std::vector<std::string> ends;
    for (std::size_t k = 0; k < names.size(); ++k)
      ends.push_back(
          fmt::format(R"("{}":[{},{},{}])", names[k], scales.shown[k].low, scales.shown[k].high, scales.is_zero[k]));
    scale_objects.push_back(fmt::format(R"("{}":{{{}}})", channel, fmt::join(ends, ",")));
    for (const ValueBlock* block : own) {
      std::string object = fmt::format(R"({{{}"channel":{})", block->members, channel);
      for (std::size_t k = 0; k < names.size(); ++k) {
        if ((block->*arrays[k]).cols() == 0) continue;
        const auto encode = k < 2 && !is_narrow(kind) ? layer_json<std::uint16_t> : layer_json<std::uint8_t>;
        object += fmt::format(R"(,"{}":{})", names[k], encode(block->*arrays[k], scales.stored[k]));
      }
      block_objects.push_back(object + "}");
    }
  }
  return fmt::format(R"("colour":{},"directions":{},"scales":{{{}}},"blocks":[{}])", kind.colour, kind.black < 0,
                     fmt::join(scale_objects, ","), fmt::join(block_objects, ","));
}

std::vector<Index> evenly_spaced(Index count, Index wanted) {
  std::vector<Index> numbers(std::clamp<Index>(wanted, 1, count));
  for (Index k = 1; k < std::ssize(numbers); ++k) numbers[k] = k * (count - 1) / (std::ssize(numbers) - 1);
  return numbers;
}

std::string grouped(double count) {
  std::string digits = fmt::format("{:.0f}", count);
  for (auto place = std::ssize(digits) - 3; place > 0; place -= 3) digits.insert(place, ",");
  return digits;
}

}  // namespace selvage::detail
