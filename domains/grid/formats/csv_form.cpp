#include <fmt/compile.h>
#include <cmath>
#include <cstring>

#include "form.hpp"

namespace selvage::detail {

ImageForm csv_form(ImageHeader header) {
  header.alpha = false;
  header.type = NumberType::float64;
  widen_to_float(header);
  return {.header = header, .layout = {header, interleaved_axes, {}}};
}

void append_csv(TemporaryFile& draft, const ImageForm& form, std::string_view numbers) {
  constexpr std::size_t buffer_bytes = std::size_t{1} << 17;
  const std::size_t row_bytes = form.layout.step(Axis::y);
  fmt::memory_buffer text;
  for (std::size_t at = 0; at < numbers.size(); at += sizeof(double)) {
    double value = 0;
    std::memcpy(&value, &numbers[at], sizeof(double));
    if (std::isnan(value)) {
      text.append(std::string_view("NaN"));
    } else {
      fmt::format_to(fmt::appender(text), FMT_COMPILE("{}"), value);
    }
    text.push_back((at + sizeof(double)) % row_bytes == 0 ? '\n' : ',');
    if (text.size() < buffer_bytes) continue;
    draft.append({text.data(), text.size()});
    text.clear();
  }
  draft.append({text.data(), text.size()});
}

}  // namespace selvage::detail
