#include <cstring>

#include <selvage/detail/table_writer.hpp>

#include "form.hpp"

namespace selvage::detail {
namespace {

ImageForm csv_form(const std::filesystem::path& /*file*/, ImageHeader header, const ImageForm* /*source*/) {
  header.alpha = false;
  header.type = NumberType::float64;
  widen_to_float(header);
  return {.header = header, .layout = {header, interleaved_axes, {}}};
}

void save_csv(const std::filesystem::path& file, ImageForm& form, std::string&& numbers) {
  const std::size_t row_bytes = form.layout.step(Axis::y);
  TableWriter out(file);
  for (std::size_t at = 0; at < numbers.size(); at += sizeof(double)) {
    double value = 0;
    std::memcpy(&value, &numbers[at], sizeof(double));
    out.number(value);
    if ((at + sizeof(double)) % row_bytes == 0) out.end_row();
  }
  out.finish();
}

}  // namespace

Format csv_image_format() {
  return image_format({.name = "CSV", .extensions = {".csv"}}, {.name = "csv", .plan = csv_form, .save = save_csv});
}

}  // namespace selvage::detail
