#include <selvage/detail/ply_mesh_share.hpp>

#include <map>
#include <set>
#include <utility>

#include <selvage/detail/mesh_layout.hpp>
#include <selvage/detail/shared_file.hpp>

#include "ply_header.hpp"
#include "update.hpp"

namespace selvage::detail {
namespace {

constexpr std::size_t longest_shared_header = 1 << 18;

void require_shareable(bool holds) {
  if (!holds) throw InputError("the file cannot be read in shares");
}

}  // namespace

/// One rank's records of an element. All must have the layout of the element's first, and if every rank finds that its
/// own do, then each has looked in the right place.
struct PlyRun {
  PlyRun(const InputFile& input, std::size_t start, const PlyElement& declared, std::endian byte_order,
         const Ranks& ranks)
      : element(&declared), order(byte_order), own(declared.count, ranks.rank(), ranks.size()) {
    std::set<std::string> names;
    for (const PlyProperty& property : declared.properties) {
      require_shareable(names.insert(lower_case(property.name)).second);
      double length = 1;
      if (property.length_type) {
        std::string number(size_of(*property.length_type), '\0');
        input.read(start + size, number);
        length = load_number(number.data(), *property.length_type, order);
        require_shareable(length >= 0 && length <= double(input.size()) && length == std::trunc(length));
        size += number.size();
      }
      places.push_back(size);
      lengths.push_back(int(std::min<double>(length, most_vertices)));
      size += std::size_t(length) * size_of(property.type);
    }
    require_shareable(std::size_t(declared.count) <= (input.size() - start) / size);
    bytes.resize(own.size() * size);
    input.read(start + own.begin * size, bytes);
    for (std::size_t p = 0; p < places.size(); ++p) {
      if (const std::optional<NumberType> type = declared.properties[p].length_type)
        require_shareable((numbers(places[p] - size_of(*type), *type) == lengths[p]).all());
    }
  }

  /// The number at this place in each record.
  Eigen::ArrayXd numbers(std::size_t place, NumberType type) const {
    Eigen::ArrayXd values(own.size());
    if (!bytes.empty()) load_numbers({type, order}, {values.size(), Index(size)}, &bytes[place], values.data());
    return values;
  }

  /// The properties that have this prefix before x, y and z, if there are all three.
  std::optional<std::array<std::size_t, 3>> triple(const std::string& prefix) const {
    std::array<std::size_t, 3> axes{};
    for (int axis = 0; axis < 3; ++axis) {
      const auto found = std::ranges::find_if(element->properties, [&](const PlyProperty& property) {
        return !property.length_type &&
               (prefix.empty() ? lower_case(property.name) : std::string(property.name)) == prefix + "xyz"[axis];
      });
      if (found == element->properties.end()) return {};
      axes[axis] = found - element->properties.begin();
    }
    return axes;
  }

  Points points(const std::array<std::size_t, 3>& axes) const {
    Points values(own.size(), 3);
    for (int axis = 0; axis < 3; ++axis)
      values.col(axis) = numbers(places[axes[axis]], element->properties[axes[axis]].type);
    return values;
  }

  const PlyElement* element;
  std::endian order;
  BlockRange own;
  /// Of a record, and for each property, where its values begin and how many it has.
  std::size_t size = 0;
  std::vector<std::size_t> places;
  std::vector<int> lengths;
  std::string bytes;
};

namespace {

Faces faces_of_run(const PlyRun& run, Index vertices) {
  const std::vector<PlyProperty>& properties = run.element->properties;
  const auto is_list = [](const PlyProperty& property) {
    return property.length_type &&
           (is_keyword(property.name, "vertex_indices") || is_keyword(property.name, "vertex_index"));
  };
  const std::size_t p = std::ranges::find_if(properties, is_list) - properties.begin();
  require_shareable(p < properties.size() && run.lengths[p] >= 3 && !run.triple("n") && !run.triple("normal_"));
  Eigen::ArrayXXi corners(run.own.size(), run.lengths[p]);
  for (Index k = 0; k < corners.cols(); ++k) {
    const Eigen::ArrayXd numbers = run.numbers(run.places[p] + k * size_of(properties[p].type), properties[p].type);
    require_shareable((numbers >= 0 && numbers < double(vertices) && numbers == numbers.floor()).all());
    corners.col(k) = numbers.cast<int>();
  }
  return corners;
}

struct NewPlyColumn {
  Eigen::ArrayXd values;
  NumberType type;
};

/// The records with new values for some of their properties. A number that has not changed keeps its bytes.
std::string records_with(const PlyRun& run, const std::map<std::size_t, NewPlyColumn>& columns) {
  std::string result;
  result.reserve(run.bytes.size());
  std::size_t done = 0;
  for (Index row = 0; row < run.own.size(); ++row) {
    for (const auto& [p, column] : columns) {
      const std::size_t offset = row * run.size + run.places[p];
      const NumberType stored = run.element->properties[p].type;
      if (column.type == stored && same_number(column.values[row], load_number(&run.bytes[offset], stored, run.order)))
        continue;
      result.append(run.bytes, done, offset - done);
      append_number(result, column.values[row], column.type, run.order);
      done = offset + size_of(stored);
    }
  }
  return result.append(run.bytes, done);
}

/// refreshed_normals, on patches of the mesh as the file has it, with no seam welded.
Points refreshed_share_normals(const Mesh& share, const Points& moved, Points normals, NumberType type, MPI_Comm comm) {
  MeshLayout layout;
  Mesh patch = layout.distribute(share, comm);
  const Points before = std::exchange(patch.vertices, layout.to_patch(moved));
  const StoredNormals stored{.axes = {StoredField{.type = type}}};
  layout.to_share(refreshed_normals(patch, before, stored, layout.to_patch(normals)), normals);
  return normals;
}

}  // namespace

struct PlyMeshShare::Records {
  Records(const std::filesystem::path& file, Ranks all_ranks) : ranks(std::move(all_ranks)) {
    const InputFile input(file);
    source.file = file;
    source.bytes = input.start(longest_shared_header);
    header = parse_ply_header(source.scanner(), input.size());
    source.texture_files = header.texture_files;
    const std::optional<std::endian> order = header.binary;
    require_shareable(order && header.data_offset < source.bytes.size());
    std::size_t offset = header.data_offset;
    for (const PlyElement& element : header.elements) {
      if (element.count == 0) continue;
      require_shareable(!element.properties.empty());
      offset +=
          element.count * runs.emplace_back(input, offset, element, order.value_or(std::endian::native), ranks).size;
    }
    if (ranks.rank() == 0) tail.resize(input.size() - offset);
    input.read(offset, tail);
    require_shareable(run("vertex").element->count <= most_vertices);
    const auto axes = run("vertex").triple("");
    require_shareable(axes.has_value());
    position = axes.value_or(position);
  }

  const PlyRun& run(std::string_view name) const {
    const auto found =
        std::ranges::find_if(runs, [&](const PlyRun& each) { return is_keyword(each.element->name, name); });
    require_shareable(found != runs.end());
    return *found;
  }

  Ranks ranks;
  /// It has only the file's first bytes, to which the header refers.
  MeshSource source;
  PlyHeader header;
  std::vector<PlyRun> runs;
  std::array<std::size_t, 3> position{};
  /// On the root rank: whatever follows the last element.
  std::string tail;
};

std::optional<PlyMeshShare> PlyMeshShare::read(const std::filesystem::path& file, const Ranks& ranks, Mesh& share) {
  if (!all_ranks_can_read(file, ranks)) return {};
  PlyMeshShare result;
  Mesh mesh;
  try {
    ranks.together([&] {
      result.records_ = std::make_shared<Records>(file, ranks);
      const PlyRun& vertices = result.records_->run("vertex");
      mesh = {vertices.points(result.records_->position),
              faces_of_run(result.records_->run("face"), vertices.element->count)};
      require_shareable(mesh.vertices.allFinite());
    });
  } catch (const InputError&) {
    return {};
  }
  share = std::move(mesh);
  return result;
}

std::vector<std::string> PlyMeshShare::write(const std::filesystem::path& file, const Mesh& share, const Points& moved,
                                             double spacing) const {
  const Ranks& ranks = records_->ranks;
  const auto anywhere = [&](bool holds) { return on_any_rank(holds, ranks.all()); };
  const PlyRun& vertices = records_->run("vertex");
  const std::vector<PlyProperty>& properties = vertices.element->properties;
  std::map<std::size_t, NewPlyColumn> columns;
  if (anywhere(moved != share.vertices)) {
    const bool widen = anywhere(std::ranges::any_of(
        records_->position, [&](std::size_t p) { return !Precision(spacing, 1).fits(properties[p].type, moved); }));
    for (int axis = 0; const std::size_t p : records_->position)
      columns[p] = {moved.col(axis++), widen ? NumberType::float64 : properties[p].type};
    for (const auto& axes : {vertices.triple("n"), vertices.triple("normal_")}) {
      if (!axes) continue;
      const Points normals =
          refreshed_share_normals(share, moved, vertices.points(*axes), properties[(*axes)[0]].type, ranks.all());
      for (int axis = 0; const std::size_t p : *axes) columns[p] = {normals.col(axis++), properties[p].type};
    }
  }

  std::string header;
  std::size_t vertex_size = vertices.size, done = 0;
  TextScanner text = records_->source.scanner();
  for (const auto& [p, column] : columns) {
    const PlyProperty& property = properties[p];
    if (column.type == property.type) continue;
    header.append(records_->source.bytes, done, property.type_offset - done).append(ply_type_name(column.type));
    text.seek(property.type_offset);
    done = property.type_offset + text.word().size();
    vertex_size += size_of(column.type) - size_of(property.type);
  }
  header.append(records_->source.bytes, done, records_->header.data_offset - done);
  std::size_t end = header.size();
  std::vector<std::size_t> starts;
  for (const PlyRun& run : records_->runs) {
    const std::size_t size = &run == &vertices ? vertex_size : run.size;
    starts.push_back(end + run.own.begin * size);
    end += run.element->count * size;
  }

  SharedFile output(file, header, end, ranks);
  ranks.together([&] {
    for (std::size_t k = 0; const PlyRun& run : records_->runs)
      &run == &vertices ? output.write(starts[k++], records_with(run, columns)) : output.write(starts[k++], run.bytes);
    output.write(end, records_->tail);
  });
  output.publish();
  Phrases lost;
  add_broken_links(records_->source, file, lost);
  return lost;
}

}  // namespace selvage::detail
