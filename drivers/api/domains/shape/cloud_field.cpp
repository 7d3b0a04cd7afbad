#include <selvage/detail/cloud_field.hpp>

#include <fmt/format.h>

#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/completed_normals.hpp>
#include <selvage/error.hpp>

#include "contents.hpp"

namespace selvage::detail {

MeshField find_field(const Cloud& cloud, const Input& input) {
  const std::string& name = input.name();
  if (auto field = stored_field(cloud.points, cloud.attributes, name, Elements::vertices)) return *std::move(field);
  if (name == "normals") {
    const Points normals =
        local_frame(cloud).is_identity() ? completed_normals(cloud) : completed_normals(in_local_frame(cloud));
    return {normals, {"nx", "ny", "nz"}, Elements::vertices, true};
  }
  if (!is_table(input)) {
    throw InputError(
        fmt::format("the cloud has no '{}': name {}normals, position, x, y, z, or a .csv, .tsv, .txt or .npy file",
                    name, cloud.attributes.empty() ? "" : list_attributes(cloud.attributes) + ", "));
  }
  Table table = table_of(input);
  if (table.values.rows() != cloud.points.rows()) {
    throw InputError(
        fmt::format("{}: {} rows, but the cloud has {} points", name, table.values.rows(), cloud.points.rows()));
  }
  return table_field(std::move(table), Elements::vertices);
}

void store_field(const MeshField& field, Cloud& cloud) {
  if (field.names == std::vector<std::string>{"nx", "ny", "nz"}) {
    cloud.normals = field.values;
    return;
  }
  MeshField renamed = field;
  for (std::string& name : renamed.names) {
    if (cloud.normals.rows() > 0 && (name == "nx" || name == "ny" || name == "nz")) name += '_';
  }
  store_field(renamed, cloud.points, cloud.attributes);
}

}  // namespace selvage::detail
