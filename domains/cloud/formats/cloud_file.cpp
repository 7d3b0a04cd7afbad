#include <selvage/cloud_file.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <set>

#include <selvage/error.hpp>

#include "ply_header.hpp"
#include "point_table.hpp"

namespace selvage {
namespace detail {
namespace {

/// Whether the file gets the format that the cloud came from, as one with no extension, such as /dev/stdout, does.
bool has_source_format(const std::filesystem::path& file, const Cloud& cloud) {
  return cloud.source && (!file.has_extension() || cloud.source->is_written_as(lower_extension(file)));
}

void check_storable_cloud(const Cloud& cloud) {
  validate(cloud);
  if (cloud.points.rows() == 0) throw InputError("the cloud has no points");
  std::set<std::string> names;
  for (const PointColumn& column : columns_of(cloud)) {
    if (names.insert(ply_property_name({.name = column.name, .values = {}})).second) continue;
    throw InputError(fmt::format("the name of attribute {} is in use already", excerpt(column.name)));
  }
}

Phrases write_any_cloud(const std::filesystem::path& file, const Cloud& cloud) {
  const Format* other = has_source_format(file, cloud) ? nullptr : &output_format(file, "cloud", "a cloud");
  naming_file(file, [&] { check_storable_cloud(cloud); });
  if (other != nullptr) return other->write(file, &cloud);
  Phrases lost;
  for (const std::string& phrase : source_for_rows(cloud, lost)->write(file, cloud)) add_phrase(lost, phrase);
  return lost;
}

Phrases lost_in_any_cloud(const std::filesystem::path& file, const Cloud& cloud) {
  const Format* format = format_named_by(file, "cloud");
  const bool updates = has_source_format(file, cloud);
  if ((!updates && (format == nullptr || !format->write)) || cloud.points.rows() == 0) return {};
  validate(cloud);
  Phrases lost = cloud.source && !updates ? cloud.source->extras : Phrases();
  const Phrases unheld = updates ? source_for_rows(cloud, lost)->lost(cloud) : format->lost(file, &cloud);
  for (const std::string& phrase : unheld) add_phrase(lost, phrase);
  return lost;
}

}  // namespace

DomainFiles cloud_files() {
  return {.domain = "cloud", .read = read_cloud, .write = write_any_cloud, .lost = lost_in_any_cloud};
}

void check_cloud_output(const std::filesystem::path& file) {
  if (file.has_extension() || !is_stream(file)) output_format(file, "cloud", "a cloud");
  check_writable(file);
}

std::string source_extension(const Cloud& cloud) { return cloud.source ? cloud.source->extension : ""; }

std::string format_name(const Cloud& cloud) { return cloud.source ? cloud.source->name : ""; }

Phrases lost_in_conversion(const Cloud& cloud, const std::filesystem::path& out) {
  return lost_in_any_cloud(out, cloud);
}

}  // namespace detail

bool is_cloud_file(const std::filesystem::path& file) {
  return std::ranges::any_of(detail::formats(), [&](const detail::Format& format) {
    return format.domain == "cloud" && detail::is_file_of(file, format);
  });
}

Cloud read_cloud(const std::filesystem::path& file) {
  const detail::Format* format = detail::input_format(file, "cloud");
  Cloud cloud = format != nullptr ? std::any_cast<Cloud>(format->read(file)) : detail::read_point_table(file);
  detail::naming_file(file, [&] { validate(cloud); });
  return cloud;
}

void write_cloud(const std::filesystem::path& file, const Cloud& cloud) { detail::write_any_cloud(file, cloud); }

}  // namespace selvage
