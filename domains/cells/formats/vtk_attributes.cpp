#include "vtk_attributes.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <set>

#include <selvage/tet_mesh_file.hpp>

#include "colours.hpp"
#include "ply_header.hpp"

namespace selvage::detail {
namespace {

/// An array whose components have customary names as attributes.
struct KnownArray {
  ArrayRole role;
  std::string name;
  std::vector<std::string> components;
};

/// A file's array takes the first that fits, and so do attributes that are joined.
const std::vector<KnownArray>& known_arrays() {
  using enum ArrayRole;
  static const std::vector<KnownArray> all{{normals, "Normals", {"nx", "ny", "nz"}},
                                           {colours, "RGBA", {"red", "green", "blue", "alpha"}},
                                           {colours, "RGB", {"red", "green", "blue"}},
                                           {texture_coordinates, "TCoords", {"texture_u", "texture_v", "texture_w"}},
                                           {texture_coordinates, "TCoords", {"texture_u", "texture_v"}},
                                           {texture_coordinates, "TCoords", {"s", "t"}}};
  return all;
}

/// meshio drops the marks of roles, and a legacy FIELD has none, so the usual names count too.
ArrayRole role_of(const FileArray& array) {
  using enum ArrayRole;
  static const std::map<std::string, ArrayRole> usual{{"normals", normals},
                                                      {"rgb", colours},
                                                      {"rgba", colours},
                                                      {"colors", colours},
                                                      {"colours", colours},
                                                      {"tcoords", texture_coordinates},
                                                      {"texture coordinates", texture_coordinates}};
  if (array.role != none && array.role != scalars) return array.role;
  // VTK draws bytes as they are, and not through a colour map.
  if (array.role == scalars && array.type == NumberType::uint8) return colours;
  const auto found = usual.find(lower_case(array.name));
  return found != usual.end() ? found->second : none;
}

Elements elements_of(const FileArray& array) {
  return array.on == TetElements::cells ? Elements::faces : Elements::vertices;
}

std::string component_name(std::string_view array, Index column) { return fmt::format("{}_{}", array, column); }

/// The attributes that no array has taken yet.
class LooseAttributes {
 public:
  explicit LooseAttributes(const std::vector<Attribute>& attributes) : all_(attributes) {
    for (const Attribute& attribute : all_) loose_.emplace(std::pair(attribute.on, attribute.name), &attribute);
  }

  /// Copies those that have the names into the array's columns. False if there are none.
  bool fill(FileArray& array, const std::vector<std::string>& names) {
    bool any = false;
    for (Index c = 0; c < std::ssize(names); ++c) {
      const auto found = loose_.extract({elements_of(array), names[c]});
      if (found.empty()) continue;
      any = true;
      for (Index r = 0; r < array.rows(); ++r) array.values[r * array.columns + c] = found.mapped()->values[r];
    }
    return any;
  }

  /// Appends new arrays that hold all that are left. Their names differ from each other, and from the `others`.
  void join(std::vector<FileArray>& arrays, const std::vector<FileArray>& others) {
    std::set<std::pair<TetElements, std::string>> taken;
    for (const FileArray& other : others) taken.emplace(other.on, other.name);
    for (const Attribute& attribute : all_) {
      if (!has(attribute.on, attribute.name)) continue;
      const KnownArray whole = array_with(attribute);
      const Index columns = std::ssize(whole.components);
      FileArray array{whole.name, attribute.on == Elements::faces ? TetElements::cells : TetElements::vertices,
                      std::vector<double>(attribute.values.size() * columns), columns};
      while (!taken.emplace(array.on, array.name).second) array.name += '_';
      array.role = whole.role;
      fill(array, whole.components);
      if (holds_exactly(NumberType::float32, array.values)) array.type = NumberType::float32;
      if (array.role == ArrayRole::colours) store_as_integers(array);
      arrays.push_back(std::move(array));
    }
  }

 private:
  bool has(Elements on, const std::string& name) const { return loose_.contains({on, name}); }

  KnownArray array_with(const Attribute& attribute) const {
    const std::string& name = attribute.name;
    const auto is_loose = [&](const std::string& other) { return has(attribute.on, other); };
    for (const KnownArray& known : known_arrays()) {
      if (std::ranges::count(known.components, name) > 0 && std::ranges::all_of(known.components, is_loose))
        return known;
    }
    if (name.size() > 2 && name.ends_with("_0")) {
      KnownArray vector{ArrayRole::none, name.substr(0, name.size() - 2), {}};
      for (Index c = 0; is_loose(component_name(vector.name, c)); ++c)
        vector.components.push_back(component_name(vector.name, c));
      if (vector.components.size() > 1 && !is_loose(vector.name)) return vector;
    }
    return {ArrayRole::none, name.empty() ? "value" : name, {name}};
  }

  /// VTK shows colours as such only if they are bytes. Deeper ones keep their depth.
  static void store_as_integers(FileArray& array) {
    std::vector<Attribute> channels(3);
    const Eigen::Map<const Signal> values(array.values.data(), array.rows(), array.columns);
    for (int c = 0; c < 3; ++c) channels[c] = {.name = std::string(colour_names[c]), .values = values.col(c)};
    const double full_scale = VertexColours(channels).full_scale();
    array.type = full_scale > 255 ? NumberType::uint16 : NumberType::uint8;
    for (double& value : array.values) value *= full_scale == 1 ? 255 : 1;
  }

  const std::vector<Attribute>& all_;
  std::map<std::pair<Elements, std::string>, const Attribute*> loose_;
};

}  // namespace

VtkAttributes::VtkAttributes(std::shared_ptr<const TetSource> parsed)
    : source_(std::move(parsed)), names_(source_->arrays.size()) {
  if (!source_->kinds.empty()) refuse(source_->file, "it has solid cells, and so is a volume mesh");
  constexpr auto vertices = Elements::vertices;
  std::set<std::pair<Elements, std::string>> taken{{vertices, "x"}, {vertices, "y"}, {vertices, "z"}};
  for (std::size_t k = 1; k < names_.size(); ++k) {
    const FileArray& array = source_->arrays[k];
    const Elements on = elements_of(array);
    if (is_vtk_bookkeeping(array.name) || (on == Elements::faces && source_->faces.size() == 0)) continue;
    const auto known = std::ranges::find_if(known_arrays(), [&](const KnownArray& each) {
      return each.role == role_of(array) && std::ssize(each.components) == array.columns;
    });
    const bool is_known = known != known_arrays().end() && !taken.contains({on, known->components[0]});
    if (is_known) names_[k].role = known->role;
    for (Index c = 0; c < array.columns; ++c) {
      std::string name = is_known             ? known->components[c]
                         : array.columns == 1 ? array.name
                                              : component_name(array.name, c);
      while (!taken.emplace(on, ply_property_name({.name = name, .values = {}})).second) name += '_';
      names_[k].of_columns.push_back(std::move(name));
    }
  }
}

Points VtkAttributes::points() const {
  const FileArray& coordinates = source_->arrays[0];
  return Points::Map(coordinates.values.data(), coordinates.rows(), 3);
}

std::vector<Attribute> VtkAttributes::attributes() const {
  std::vector<Attribute> result;
  for (std::size_t k = 1; k < names_.size(); ++k) {
    const Signal values = source_->in_mesh_rows(source_->arrays[k]);
    for (Index c = 0; c < std::ssize(names_[k].of_columns); ++c)
      result.push_back({names_[k].of_columns[c], elements_of(source_->arrays[k]), values.col(c)});
  }
  return result;
}

Phrases VtkAttributes::extras() const {
  Phrases phrases = source_->faces.size() > 0 ? source_->lost_cells() : Phrases();
  if (source_->faces.size() == 0 && source_->has_lines) phrases.emplace_back("lines");
  for (std::size_t k = 1; k < names_.size(); ++k) {
    if (names_[k].of_columns.empty()) add_phrase(phrases, "the array " + excerpt(source_->arrays[k].name));
  }
  phrases.insert(phrases.end(), source_->extras.begin(), source_->extras.end());
  return phrases;
}

TetChanges VtkAttributes::changes(const Points& points, const std::vector<Attribute>& attributes, Phrases& lost) const {
  std::vector<FileArray> arrays{file_array("", TetElements::vertices, points)};
  LooseAttributes loose(attributes);
  for (std::size_t k = 1; k < names_.size(); ++k) {
    const FileArray& stored = source_->arrays[k];
    FileArray array = file_array(stored.name, stored.on, source_->in_mesh_rows(stored));
    array.role = names_[k].role;
    if (loose.fill(array, names_[k].of_columns)) arrays.push_back(std::move(array));
  }
  loose.join(arrays, source_->arrays);
  return source_->changes(std::move(arrays), lost);
}

std::vector<FileArray> vtk_arrays_of(const Points& points, const std::vector<Attribute>& attributes) {
  std::vector<FileArray> arrays{file_array("", TetElements::vertices, points)};
  LooseAttributes(attributes).join(arrays, {});
  return arrays;
}

}  // namespace selvage::detail
