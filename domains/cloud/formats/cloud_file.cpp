#include <selvage/cloud_file.hpp>

#include <fmt/format.h>
#include <set>

#include <selvage/error.hpp>

#include "cloud_source.hpp"
#include "ply_header.hpp"

namespace selvage {
namespace detail {
namespace {

struct CloudCodec {
  std::string_view extension;
  /// Null if every file with the extension is a cloud.
  bool (*is_cloud)(const std::filesystem::path&);
  Cloud (*read)(const std::filesystem::path&);
  void (*write)(TemporaryFile&, const Cloud&, std::string_view);
  Phrases (*lost)(const Cloud&, std::string_view);
};

constexpr std::array cloud_codecs{
    CloudCodec{".ply", has_only_vertices, read_vertex_cloud, write_vertex_cloud, lost_in_vertex_cloud},
    CloudCodec{".obj", has_only_vertices, read_vertex_cloud, write_vertex_cloud, lost_in_vertex_cloud},
    CloudCodec{".off", has_only_vertices, read_vertex_cloud, write_vertex_cloud, lost_in_vertex_cloud},
    CloudCodec{".xyz", nullptr, read_point_table, write_point_table, lost_in_point_table},
    CloudCodec{".pts", nullptr, read_point_table, write_point_table, lost_in_point_table},
    CloudCodec{".csv", has_point_columns, read_point_table, write_point_table, lost_in_point_table},
    CloudCodec{".tsv", has_point_columns, read_point_table, write_point_table, lost_in_point_table},
    CloudCodec{".txt", has_point_columns, read_point_table, write_point_table, lost_in_point_table},
    CloudCodec{".pcd", nullptr, read_pcd, write_pcd, lost_in_pcd},
    CloudCodec{".las", nullptr, read_las, write_las, lost_in_las},
};

const CloudCodec* find_codec(std::string_view extension) {
  for (const CloudCodec& codec : cloud_codecs) {
    if (codec.extension == extension) return &codec;
  }
  return nullptr;
}

/// A name with no extension, such as /dev/stdout, takes the source's format.
const CloudCodec* output_codec(const Cloud& cloud, const std::filesystem::path& file) {
  return find_codec(!file.has_extension() && cloud.source ? cloud.source->extension : lower_extension(file));
}

[[noreturn]] void refuse_cloud_extension(const std::filesystem::path& file) {
  if (lower_extension(file) == ".laz") refuse(file, "LAZ is not written; write .las, and compress that with laszip");
  refuse(file, "a cloud is written as .ply, .obj, .off, .xyz, .pts, .csv, .tsv, .txt, .pcd or .las");
}

bool keeps_source(const Cloud& cloud, const CloudCodec& codec) {
  return cloud.source && cloud.source->extension == codec.extension && cloud.source->rows == cloud.points.rows();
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

}  // namespace

void check_cloud_output(const std::filesystem::path& file) {
  if (file.has_extension() ? find_codec(lower_extension(file)) == nullptr : !is_stream(file))
    refuse_cloud_extension(file);
  check_writable(file);
}

std::string format_name(const Cloud& cloud) { return cloud.source ? cloud.source->name : ""; }

std::vector<std::string> lost_in_conversion(const Cloud& cloud, const std::filesystem::path& out) {
  const CloudCodec* codec = output_codec(cloud, out);
  if (codec == nullptr || cloud.points.rows() == 0) return {};
  validate(cloud);
  if (keeps_source(cloud, *codec)) return cloud.source->lost(cloud);
  Phrases lost = cloud.source ? cloud.source->extras : Phrases();
  for (std::string& phrase : codec->lost(cloud, codec->extension)) add_phrase(lost, std::move(phrase));
  return lost;
}

}  // namespace detail

bool is_cloud_file(const std::filesystem::path& file) {
  const std::string extension = detail::lower_extension(file);
  const detail::CloudCodec* codec = detail::find_codec(extension);
  // LAZ counts, so that read_cloud can say what to do with it.
  if (codec == nullptr) return extension == ".laz";
  try {
    // A look into a pipe would use it up.
    return codec->is_cloud == nullptr || (std::filesystem::is_regular_file(file) && codec->is_cloud(file));
  } catch (const std::exception&) {
    return false;
  }
}

Cloud read_cloud(const std::filesystem::path& file) {
  const std::string extension = detail::lower_extension(file);
  const detail::CloudCodec* codec = detail::find_codec(extension == ".laz" ? ".las" : extension);
  return codec != nullptr ? codec->read(file) : detail::read_point_table(file);
}

void write_cloud(const std::filesystem::path& file, const Cloud& cloud) {
  const detail::CloudCodec* codec = detail::output_codec(cloud, file);
  if (codec == nullptr) detail::refuse_cloud_extension(file);
  detail::TemporaryFile out(file);
  try {
    detail::check_storable_cloud(cloud);
    if (detail::keeps_source(cloud, *codec)) {
      cloud.source->update(out, cloud);
    } else {
      codec->write(out, cloud, codec->extension);
    }
  } catch (const InputError& error) {
    detail::refuse(file, error.what());
  }
  out.publish();
}

}  // namespace selvage
