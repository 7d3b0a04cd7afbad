// VTK's points as clouds.
#include <algorithm>

#include "cloud_source.hpp"
#include "vtk_shapes.hpp"

namespace selvage::detail {
namespace {

/// With its normals.
std::vector<Attribute> all_attributes(const Cloud& cloud) {
  std::vector<Attribute> attributes = cloud.attributes;
  for (int axis = 0; axis < 3 && cloud.normals.rows() > 0; ++axis)
    attributes.push_back({.name = std::string(normal_names[axis]), .values = cloud.normals.col(axis)});
  return attributes;
}

template <class Source, VtkEncoder encode>
class VtkCloudSource : public CloudSource {
 public:
  VtkCloudSource(const std::filesystem::path& file, std::string bytes)
      : file_(parsed_vtk<Source>(file, std::move(bytes))) {
    extension = encode == new_vtp ? ".vtp" : encode == new_vtu ? ".vtu" : ".vtk";
    name = file_.source().format;
    rows = file_.source().arrays[0].rows();
    if (rows == 0) refuse(file, "the file has no points");
    extras = file_.extras();
    if (file_.source().faces.size() > 0) extras.emplace_back("faces");
  }

  Phrases update(TemporaryFile& out, const Cloud& cloud, std::string_view /*as*/) const override {
    Phrases ignored;
    out.append(file_.source().updated(file_.changes(cloud.points, all_attributes(cloud), ignored)));
    return {};
  }

  Phrases lost(const Cloud& cloud) const override {
    Phrases phrases;
    file_.changes(cloud.points, all_attributes(cloud), phrases);
    return phrases;
  }

  Cloud cloud() const override {
    std::vector<Attribute> columns = file_.attributes();
    std::erase_if(columns, [](const Attribute& column) { return column.on == Elements::faces; });
    const Points points = file_.points();
    for (int axis = 0; axis < 3; ++axis)
      columns.push_back({.name = std::string(axis_names[axis]), .values = points.col(axis)});
    return cloud_of(std::move(columns));
  }

  /// The cells name points by their rows, so this is a new file, with the same arrays on its points.
  std::shared_ptr<const CloudSource> with_rows(RowOrigins origins, Phrases& lost) const override {
    const TetSource& source = file_.source();
    std::vector<FileArray> arrays;
    for (const FileArray& old : source.arrays) {
      if (old.on == TetElements::cells) {
        add_phrase(lost, "the array " + excerpt(old.name));
        continue;
      }
      arrays.push_back(
          {old.name, old.on, std::vector<double>(origins.size() * old.columns), old.columns, old.type, old.role});
      for (Index r = 0; r < std::ssize(origins); ++r) {
        if (origins[r] != new_row)
          std::ranges::copy(old.row(origins[r]), arrays.back().values.begin() + r * old.columns);
      }
    }
    const auto result =
        std::make_shared<VtkCloudSource>(source.file, encode(arrays, vtk_cells_of({}, std::ssize(origins))));
    for (const std::string& phrase : extras) {
      if (std::ranges::count(result->extras, phrase) == 0) add_phrase(lost, phrase);
    }
    return result;
  }

 private:
  VtkAttributes file_;
};

template <class Source, VtkEncoder encode>
Format vtk_cloud_format(std::string_view name, std::string_view extension) {
  using std::filesystem::path;
  const auto read = [](const path& file) {
    const auto source = std::make_shared<VtkCloudSource<Source, encode>>(file, read_file(file));
    return with_source(source->cloud(), source);
  };
  const auto write = [](const path& file, const Cloud& cloud) {
    write_file(file, encode(vtk_arrays_of(cloud.points, all_attributes(cloud)), vtk_cells_of({}, cloud.points.rows())));
  };
  return {.name = name,
          .domain = "cloud",
          .extensions = {extension},
          .holds_domain = [](const path& file) { return domain_of_vtk_file<Source>(file) == "cloud"; },
          .read = read,
          .write = +write};
}

}  // namespace

Format vtp_cloud_format() { return vtk_cloud_format<VtuSource, new_vtp>("VTP", ".vtp"); }
Format vtu_cloud_format() { return vtk_cloud_format<VtuSource, new_vtu>("VTU", ".vtu"); }
Format legacy_vtk_cloud_format() { return vtk_cloud_format<LegacyVtkSource, new_legacy_vtk>("legacy VTK", ".vtk"); }

}  // namespace selvage::detail
