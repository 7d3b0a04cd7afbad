#include <cstring>

#include <selvage/detail/table_writer.hpp>

#include "container.hpp"

namespace selvage::detail {
namespace {

ImageContainer plan_csv(const std::filesystem::path& /*file*/, ImageHeader header, const ImageContainer* /*source*/) {
  header.alpha = false;
  header.type = NumberType::float64;
  widen_to_float(header);
  return {.header = header, .layout = {header, interleaved_axes, {}}};
}

void save_csv(const std::filesystem::path& file, ImageContainer& container, std::string&& numbers) {
  const std::size_t row_bytes = container.layout.step(Axis::y);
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
  return image_format({.name = "CSV", .extensions = {".csv"}}, {.name = "csv", .plan = plan_csv, .save = save_csv});
}

}  // namespace selvage::detail
