// Datasets from arrays, and arrays from datasets.

#include <limits>

#include "arrays.hpp"

namespace selvage::python {
namespace {

using Buffers = std::map<std::string, ArrayBuffer*>;
using IntegerColumn = Eigen::Array<std::int64_t, Eigen::Dynamic, 1>;

/// Lists of vertices, end to end in `corners`, each of which ends where `ends` says.
std::vector<std::vector<int>> lists_from(const Integers& corners, const Integers& ends, Faces* faces = nullptr) {
  std::vector<std::vector<int>> lists;
  std::vector<int> list;
  for (std::size_t k = 0, next = 0; k < ends.size(); ++k) {
    for (list.clear(); std::int64_t(next) < ends(k) && next < corners.size(); ++next) {
      if (corners(next) < 0 || corners(next) > std::numeric_limits<int>::max())
        throw InputError("there is no vertex " + std::to_string(corners(next)));
      list.push_back(int(corners(next)));
    }
    faces != nullptr ? faces->push_back(list) : lists.push_back(list);
  }
  return lists;
}

/// The other way, as (corners, ends).
template <class List>
nb::tuple flattened(Index count, const List& list) {
  IntegerColumn ends(count);
  for (Index k = 0; k < count; ++k) ends[k] = (k > 0 ? ends[k - 1] : 0) + std::ssize(list(k));
  IntegerColumn corners(count > 0 ? ends[count - 1] : 0);
  for (Index k = 0; k < count; ++k) std::ranges::copy(list(k), corners.data() + ends[k] - list(k).size());
  return nb::make_tuple(array_of(std::move(corners)), array_of(std::move(ends)));
}

void add_attributes(const Buffers& buffers, Elements on, std::vector<Attribute>& attributes) {
  for (const auto& [name, buffer] : buffers) {
    if (buffer->values.cols() != 1) throw InputError("the attribute " + name + " must have one value for each element");
    attributes.push_back({name, on, buffer->take()});
  }
}

template <class Value>
Dataset validated(Value value) {
  validate(value);
  return value;
}

Dataset make_volume_mesh(ArrayBuffer& vertices, const Integers& corners, const Integers& ends,
                         const Buffers& on_vertices, const Buffers& on_cells) {
  using enum CellShape;
  static const std::map<std::size_t, CellShape> shapes{{4, tetrahedron}, {10, tetrahedron}, {5, pyramid}, {13, pyramid},
                                                       {14, pyramid},    {6, wedge},        {15, wedge},  {18, wedge}};
  TetMesh mesh{vertices.take_points(), {}};
  for (std::vector<int>& nodes : lists_from(corners, ends))
    mesh.cells.push_back({shapes.contains(nodes.size()) ? shapes.at(nodes.size()) : hexahedron, std::move(nodes)});
  for (const auto& [name, buffer] : on_vertices)
    mesh.attributes.push_back({name, TetElements::vertices, buffer->take()});
  for (const auto& [name, buffer] : on_cells) mesh.attributes.push_back({name, TetElements::cells, buffer->take()});
  return validated(std::move(mesh));
}

template <class Attributes>
nb::dict attribute_views(const Attributes& attributes, bool on_vertices, nb::handle owner) {
  nb::dict views;
  for (const auto& each : attributes) {
    if ((each.on == decltype(each.on)::vertices) == on_vertices) views[each.name.c_str()] = view_of(each.values, owner);
  }
  return views;
}

/// What a dataset holds, as arrays on its own memory, with its `kind`.
nb::dict parts_of(nb::handle self) {
  const auto& data = nb::cast<const Dataset&>(self);
  nb::dict parts;
  const auto shape = [&](const char* kind, const Points& points, const auto& attributes) {
    parts["kind"] = kind;
    parts["points"] = view_of(points, self);
    parts["on_vertices"] = attribute_views(attributes, true, self);
    parts["on_cells"] = attribute_views(attributes, false, self);
  };
  parts["kind"] = data.empty()               ? "nothing"
                  : data.holds<NamedGraph>() ? "graph"
                  : data.holds<Complex>()    ? "complex"
                                             : "other";
  if (data.holds<Mesh>()) shape("mesh", data.as<Mesh>().vertices, data.as<Mesh>().attributes);
  if (data.holds<TetMesh>()) shape("volume mesh", data.as<TetMesh>().vertices, data.as<TetMesh>().attributes);
  if (data.holds<Cloud>()) {
    shape("cloud", data.as<Cloud>().points, data.as<Cloud>().attributes);
    parts["normals"] = view_of(data.as<Cloud>().normals, self);
  } else if (data.holds<Image>()) {
    const auto& image = data.as<Image>();
    const auto& [size, spacing] = image.grid;
    parts["kind"] = "image";
    parts["values"] = view_of(image.values, self);
    parts["shape"] = nb::make_tuple(image.frames, size[2], size[1], size[0], image.values.cols());
    parts["spacing"] = nb::make_tuple(spacing[2], spacing[1], spacing[0]);
  } else if (data.holds<Table>()) {
    parts["kind"] = "table";
    parts["values"] = view_of(data.as<Table>().values, self);
    parts["names"] = data.as<Table>().names;
  } else if (data.holds<Histograms>()) {
    const auto& histograms = data.as<Histograms>();
    parts["kind"] = "histograms";
    parts["samples"] = view_of(histograms.samples, self);
    parts["measures"] = view_of(histograms.measures, self);
    parts["densities"] = view_of(histograms.densities, self);
  } else if (data.holds<Picture>()) {
    const auto& picture = data.as<Picture>();
    const std::string png = encode_png(picture);
    parts["kind"] = "picture";
    parts["png"] = nb::bytes(png.data(), png.size());
    parts["rgb"] = nb::bytes(picture.rgb.data(), picture.rgb.size());
    parts["shape"] = nb::make_tuple(picture.height, picture.width, 3);
  }
  return parts;
}

nb::tuple cells_of(const Dataset& data) {
  if (data.holds<Mesh>()) {
    const Faces& faces = data.as<Mesh>().faces;
    return flattened(faces.size(), [&](Index f) { return faces[f]; });
  }
  const auto& mesh = data.as<TetMesh>();
  const Index simple = mesh.tetrahedra.rows();
  return flattened(mesh.size(TetElements::cells), [&](Index c) {
    return c < simple ? std::span(mesh.tetrahedra.row(c).data(), 4)
                      : std::span<const int>(mesh.cells[c - simple].nodes);
  });
}

/// (nodes, rows of two ends and a weight, names).
nb::tuple edges_of(const Dataset& data) {
  const auto& graph = *without_gil([&] { return &data.as<NamedGraph>(); });
  Signal rows(graph.edges.edges.size(), 3);
  for (Index k = 0; const auto& [a, b, weight] : graph.edges.edges) rows.row(k++) << double(a), double(b), weight;
  return nb::make_tuple(graph.edges.nodes, array_of(std::move(rows)), graph.names);
}

}  // namespace

std::vector<Edge> edges_from(const Integers& first, const Integers& second, const Doubles& weights) {
  if (first.size() != weights.size() || second.size() != weights.size())
    throw InputError("each edge needs two ends and a weight");
  std::vector<Edge> edges(weights.size());
  for (std::size_t k = 0; k < edges.size(); ++k) edges[k] = {first(k), second(k), weights(k)};
  return edges;
}

void bind_datasets(nb::module_& module) {
  nb::class_<Dataset>(module, "Dataset")
      .def(nb::init<>())
      .def(nb::init<std::filesystem::path>())
      .def("parts", parts_of)
      .def("cells", cells_of)
      .def("edges", edges_of)
      .def("simplices",
           [](const Dataset& data, int k) {
             const SimplexList& list = data.as<Complex>().simplices(k);
             return flattened(list.size(), [&](Index s) { return list[s]; });
           })
      .def("values", [](const Dataset& data) { return array_of(without_gil([&] { return data.values(); })); })
      .def("field", [](const Dataset& data, const std::string& name, const std::string& on) {
        return array_of(without_gil([&] { return data.field(name, on); }));
      });

  module.def("read",
             [](const std::filesystem::path& file) { return without_gil([&] { return read(file, Ranks::solo(0)); }); });
  module.def("write", [](const std::filesystem::path& file, const Dataset& data) {
    return without_gil([&] { return write(file, data, Ranks::solo(0)); });
  });
  module.def("table", [](ArrayBuffer& values, std::vector<std::string> names) {
    return Dataset(Table{values.take(), std::move(names)});
  });
  module.def("image", [](ArrayBuffer& values, const std::vector<Index>& size, const std::vector<double>& spacing,
                         Index frames) {
    return Dataset(Image{
        {{size.at(2), size.at(1), size.at(0)}, {spacing.at(2), spacing.at(1), spacing.at(0)}}, values.take(), frames});
  });
  module.def("mesh", [](ArrayBuffer& vertices, const Integers& corners, const Integers& ends,
                        const Buffers& on_vertices, const Buffers& on_faces) {
    Mesh mesh{vertices.take_points(), {}};
    lists_from(corners, ends, &mesh.faces);
    add_attributes(on_vertices, Elements::vertices, mesh.attributes);
    add_attributes(on_faces, Elements::faces, mesh.attributes);
    return validated(std::move(mesh));
  });
  module.def("cloud", [](ArrayBuffer& points, ArrayBuffer& normals, const Buffers& attributes) {
    Cloud cloud{points.take_points(), normals.take_points()};
    add_attributes(attributes, Elements::vertices, cloud.attributes);
    return validated(std::move(cloud));
  });
  module.def("volume_mesh", make_volume_mesh);
  module.def("complex",
             [](const Integers& corners, const Integers& ends) { return Dataset(Complex(lists_from(corners, ends))); });
  module.def("graph", [](Index nodes, const Integers& first, const Integers& second, const Doubles& weights,
                         std::vector<std::string> names) {
    return Dataset(NamedGraph{{nodes, edges_from(first, second, weights)}, std::move(names)});
  });
}

}  // namespace selvage::python
