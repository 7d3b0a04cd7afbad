#include <selvage/signal_file.hpp>

#include <fmt/format.h>
#include <utility>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/npy.hpp>
#include <selvage/detail/text.hpp>

#include "text_table.hpp"

namespace selvage {
namespace {

Signal parse_npy_signal(const std::filesystem::path& file, std::string_view bytes) {
  const detail::NpyHeader header = detail::parse_npy_header(file, bytes);
  const auto& shape = header.shape;
  if (shape.empty() || shape.size() > 2 || shape.front() == 0 || shape.back() == 0) {
    detail::refuse(file, fmt::format("the array has shape ({}), but a signal has a row per element and a column per "
                                     "channel",
                                     fmt::join(shape, ", ")));
  }
  Signal values(shape[0], shape.size() == 2 ? shape[1] : 1);
  detail::load_npy_values(header, bytes, {values.data(), static_cast<std::size_t>(values.size())});
  return values;
}

std::string format_npy_signal(const Signal& values) {
  detail::NpyHeader header{.shape = {static_cast<std::size_t>(values.rows())}};
  if (values.cols() != 1) header.shape.push_back(values.cols());
  std::string bytes = detail::format_npy_header(header);
  bytes.reserve(bytes.size() + header.item_size * values.size());
  for (const double value : std::span(values.data(), values.size())) {
    detail::append_number(bytes, value, detail::NumberType::float64, header.order);
  }
  return bytes;
}

}  // namespace

bool is_signal_file(const std::filesystem::path& file) {
  const std::string extension = detail::lower_extension(file);
  return extension == ".csv" || extension == ".tsv" || extension == ".txt" || extension == ".npy";
}

Table read_signal(const std::filesystem::path& file) {
  std::string bytes = detail::read_file(file);
  if (bytes.empty()) detail::refuse(file, "the file is empty");
  if (detail::has_npy_magic(bytes) || detail::lower_extension(file) == ".npy") return {parse_npy_signal(file, bytes)};
  const detail::Encoding encoding = detail::detect_encoding(bytes);
  return detail::parse_text_table(file, detail::decode_text(file, std::move(bytes), encoding));
}

void write_signal(const std::filesystem::path& file, const Table& table) {
  if (!is_signal_file(file)) detail::refuse(file, "a signal is written as .csv, .tsv, .txt or .npy");
  if (!table.names.empty() && std::ssize(table.names) != table.values.cols()) {
    detail::refuse(file, fmt::format("{} names for {} columns", table.names.size(), table.values.cols()));
  }
  const std::string extension = detail::lower_extension(file);
  const char separator = extension == ".csv" ? ',' : extension == ".tsv" ? '\t' : ' ';
  detail::write_file(
      file, extension == ".npy" ? format_npy_signal(table.values) : detail::format_text_table(table, separator));
}

}  // namespace selvage
