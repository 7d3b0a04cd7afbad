#include <selvage/signal_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

#include <selvage/detail/binary_number.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/npy.hpp>
#include <selvage/detail/table_formats.hpp>

#include "signal_table.hpp"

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

/// The content decides between an array and text, so that a pipe may hold either.
Table read_array_or_text(const std::filesystem::path& file) {
  std::string bytes = detail::read_file(file);
  if (bytes.empty()) detail::refuse(file, "the file is empty");
  if (detail::has_npy_magic(bytes) || detail::lower_extension(file) == ".npy") return {parse_npy_signal(file, bytes)};
  return detail::parse_text_table({file, std::move(bytes)});
}

void write_npy_table(const std::filesystem::path& file, const Table& table) {
  detail::write_npy_signal(file, table.values);
}

detail::Phrases lost_in_npy_table(const std::filesystem::path& /*file*/, const Table& table) {
  return table.names.empty() ? detail::Phrases() : detail::Phrases{"the names of the columns"};
}

detail::Phrases write_any_table(const std::filesystem::path& file, const Table& table) {
  const detail::Format& format = detail::output_format(file, "table", "a signal");
  if (!table.names.empty() && std::ssize(table.names) != table.values.cols()) {
    detail::refuse(file, fmt::format("{} names for {} columns", table.names.size(), table.values.cols()));
  }
  return detail::write_with(format, file, &table);
}

}  // namespace

bool is_signal_file(const std::filesystem::path& file) { return detail::format_named_by(file, "table") != nullptr; }

Table read_signal(const std::filesystem::path& file) {
  const detail::Format* format = detail::signal_format(file);
  return format != nullptr ? std::any_cast<Table>(format->read(file)) : read_array_or_text(file);
}

void write_signal(const std::filesystem::path& file, const Table& table) { write_any_table(file, table); }

namespace detail {

Format table_format(Format format, TableCodec codec) {
  format.domain = "table";
  format.write = +[](const std::filesystem::path& file, const Table& table) {
    return codec_of<TableCodec>(format_named_by(file, "table"))->write(file, table, {});
  };
  format.codec = codec;
  return format;
}

const Format* signal_format(const std::filesystem::path& file) {
  const Format* claiming = format_under_any_name(file);
  return claiming != nullptr && claiming->domain == "table" ? claiming : format_named_by(file, "table");
}

void write_npy_signal(const std::filesystem::path& file, const Signal& values) {
  NpyHeader header{.shape = {static_cast<std::size_t>(values.rows())}, .order = std::endian::native};
  if (values.cols() != 1) header.shape.push_back(values.cols());
  TemporaryFile out(file);
  out.append(format_npy_header(header));
  out.append({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)});
  out.publish();
}

bool has_table_codec(const std::filesystem::path& file) { return codec_of<TableCodec>(signal_format(file)) != nullptr; }

bool is_array_file(const std::filesystem::path& file) {
  return lower_extension(file) == ".npy" || has_table_codec(file);
}

/// The codec of `like`, if `file` is to have the same format.
static const TableCodec* shared_table_codec(const std::filesystem::path& file, const std::filesystem::path& like) {
  const Format* format = signal_format(like);
  const auto* codec = codec_of<TableCodec>(format);
  return codec != nullptr && (format_named_by(file, "table") == format || codec->suits(file)) ? codec : nullptr;
}

bool is_signal_output(const std::filesystem::path& file, const std::filesystem::path& like) {
  return is_signal_file(file) || shared_table_codec(file, like) != nullptr;
}

Phrases write_signal_like(const std::filesystem::path& file, const Table& table, const std::filesystem::path& like) {
  if (const TableCodec* codec = shared_table_codec(file, like)) return codec->write(file, table, like);
  write_signal(file, table);
  return {};
}

DomainFiles table_files() { return {.domain = "table", .read = read_signal, .write = write_any_table}; }

Format text_table_format() {
  return {.name = "text",
          .domain = "table",
          .extensions = {".csv", ".tsv", ".txt"},
          .read = read_array_or_text,
          .write = write_text_table};
}

Format npy_table_format() {
  return {.name = "NumPy",
          .domain = "table",
          .extensions = {".npy"},
          .read = read_array_or_text,
          .write = write_npy_table,
          .lost = lost_in_npy_table};
}

}  // namespace detail
}  // namespace selvage
