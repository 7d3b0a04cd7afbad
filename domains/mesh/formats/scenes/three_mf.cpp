#include <fmt/format.h>
#include <deque>
#include <map>
#include <pugixml.hpp>

#include <selvage/detail/triangulation.hpp>
#include <selvage/detail/zip.hpp>

#include "../mesh_codec.hpp"
#include "../precision.hpp"
#include "../xml_text.hpp"
#include "scene_part.hpp"

namespace selvage::detail {
namespace {

constexpr std::string_view model_relationship = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel";

/// Without the prefix of its namespace.
std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

std::vector<pugi::xml_node> children_named(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent) {
    if (child.type() == pugi::node_element && local_name(child.name()) == name) found.push_back(child);
  }
  return found;
}

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return local_name(child.name()) == name; });
}

std::string member_name(std::string_view part) { return std::string(part.substr(part.starts_with('/') ? 1 : 0)); }

/// The package is kept as it is, and only the changed coordinates in its model parts are replaced.
struct ThreeMfDocument : MeshDocument {
  struct Object {
    std::string member;
    ScenePart part;
    Points local;
    /// Where each coordinate's text begins in the member.
    FileOffsets offsets;
  };

  bool can_hold(const Mesh& /*mesh*/, const Attribute& /*attribute*/) const override { return false; }

  std::string update(const Mesh& mesh) const override {
    const MeshSource& source = *mesh.source;
    const Precision precision(mesh);
    ZipMembers members;
    std::map<std::string, std::vector<ByteSplice>> splices;
    for (const Object& object : objects) {
      const Points moved = object.part.moved(mesh, object.local);
      if (moved == object.local) continue;
      std::string& text = members[object.member];
      if (text.empty()) text = read_zip_member(source.file, source.bytes, object.member);
      const NumberFormat format = precision.scaled(1 / object.part.to_scene.linear().norm()).number_format();
      std::vector<ByteSplice>& changes = splices[object.member];
      for (Index k = 0; k < moved.size(); ++k) {
        if (moved(k / 3, k % 3) == object.local(k / 3, k % 3)) continue;
        const std::size_t begin = object.offsets[k];
        format.append(changes.emplace_back(ByteSplice{begin, text.find(text[begin - 1], begin), {}}).text,
                      moved(k / 3, k % 3));
      }
    }
    for (auto& [name, text] : members) text = spliced(text, std::move(splices[name]));
    return members.empty() ? source.bytes : zip_with(source.bytes, members);
  }

  Phrases lost(const Mesh& mesh) const override { return lost_in_instances(mesh, instances); }

  std::vector<Object> objects;
  std::vector<InstancePair> instances;
};

class ThreeMfReader {
 public:
  explicit ThreeMfReader(MeshSource& source) : source_(source) {}

  Mesh read() {
    const std::string root = root_member();
    const Model& model = model_in(root);
    if (model.xml.root().attribute("unit").as_string("millimeter") != std::string_view("millimeter"))
      source_.extras.push_back(fmt::format("the unit {}", excerpt(model.xml.root().attribute("unit").value())));
    for (const pugi::xml_node item : children_named(child_named(model.xml.root(), "build"), "item"))
      enqueue(root, item, Eigen::AffineCompact3d::Identity(), 0);
    if (queue_.empty()) refuse(source_.file, "its build has no items");
    for (; !queue_.empty(); queue_.pop_front()) place(queue_.front());
    if (document_->objects.size() + document_->instances.size() > 1)
      add_phrase(source_.extras, "the division into objects");
    source_.document = std::move(document_);
    source_.format_name = "3MF";
    return scene_.finish();
  }

 private:
  struct Model {
    Model(const std::string& name, std::string text) : xml(name, std::move(text)) {
      if (local_name(xml.root().name()) != "model") xml.refuse(xml.root(), "it is not a 3MF model");
      for (const pugi::xml_node object : children_named(child_named(xml.root(), "resources"), "object"))
        objects.emplace(object.attribute("id").as_llong(), object);
    }

    XmlText xml;
    std::map<long long, pugi::xml_node> objects;
  };

  struct Instance {
    std::string member;
    pugi::xml_node object;
    Eigen::AffineCompact3d to_scene;
    int depth = 0;
  };

  std::string name_for(const std::string& member) const { return fmt::format("{}: {}", source_.file.string(), member); }

  std::string root_member() const {
    const XmlText xml(name_for("_rels/.rels"), read_zip_member(source_.file, source_.bytes, "_rels/.rels"));
    const pugi::xml_node link =
        xml.root().find_child([](pugi::xml_node each) { return each.attribute("Type").value() == model_relationship; });
    if (!link) refuse(source_.file, "the package has no 3D model");
    return member_name(link.attribute("Target").value());
  }

  const Model& model_in(const std::string& member) {
    if (const auto found = models_.find(member); found != models_.end()) return found->second;
    std::string text = read_zip_member(source_.file, source_.bytes, member);
    text_size_ += double(text.size());
    require_room_for(source_.file, XmlText::bytes_per_character * text_size_);
    if (detect_encoding(text) != Encoding::narrow) refuse(name_for(member), "3MF must be in UTF-8");
    const Model& model = models_.try_emplace(member, name_for(member), std::move(text)).first->second;
    if (child_named(model.xml.root(), "metadata")) add_phrase(source_.extras, "metadata");
    for (const pugi::xml_node resource : child_named(model.xml.root(), "resources")) {
      if (local_name(resource.name()) != "object") add_phrase(source_.extras, "materials");
    }
    return model;
  }

  /// `reference` is an item of the build, or a component. The production extension lets it name another model part.
  void enqueue(std::string member, pugi::xml_node reference, const Eigen::AffineCompact3d& outer, int depth) {
    const XmlText& xml = model_in(member).xml;
    Eigen::AffineCompact3d inner = Eigen::AffineCompact3d::Identity();
    for (const pugi::xml_attribute attribute : reference.attributes()) {
      if (local_name(attribute.name()) == "path") member = member_name(attribute.value());
      if (local_name(attribute.name()) != "transform") continue;
      const std::vector<double> numbers = xml.numbers(reference, attribute.value());
      if (numbers.size() != 12) xml.refuse(reference, "a transform must have 12 numbers");
      inner.matrix() = Eigen::Matrix<double, 3, 4>::Map(numbers.data());
    }
    const auto& objects = model_in(member).objects;
    const auto object = objects.find(reference.attribute("objectid").as_llong());
    if (object == objects.end())
      xml.refuse(reference, fmt::format("there is no object {}", excerpt(reference.attribute("objectid").value())));
    constexpr int deepest_nesting = 256;
    if (depth > deepest_nesting) xml.refuse(reference, "the components contain themselves, or are nested too deeply");
    require_room_for(source_.file, 1024 * ++references_);
    queue_.push_back({member, object->second, outer * inner, depth});
  }

  void place(const Instance& instance) {
    for (const pugi::xml_node component : children_named(child_named(instance.object, "components"), "component"))
      enqueue(instance.member, component, instance.to_scene, instance.depth + 1);
    const pugi::xml_node mesh = child_named(instance.object, "mesh");
    const std::vector<pugi::xml_node> vertices = children_named(child_named(mesh, "vertices"), "vertex");
    if (vertices.empty()) return;
    if (child_named(mesh, "beamlattice")) add_phrase(source_.extras, "beams");
    const XmlText& xml = model_in(instance.member).xml;
    ThreeMfDocument::Object object{instance.member, {}, Points(vertices.size(), 3), {}};
    for (Index v = 0; v < std::ssize(vertices); ++v) {
      for (int axis = 0; axis < 3; ++axis) {
        const char* name = std::array{"x", "y", "z"}[axis];
        object.local(v, axis) = xml.number(vertices[v], name);
        object.offsets.push_back(xml.offset(vertices[v].attribute(name).value()));
      }
    }
    object.part = scene_.add_part(source_.file, object.local, instance.to_scene);
    for (const pugi::xml_node each : children_named(child_named(mesh, "triangles"), "triangle"))
      scene_.add_triangle(source_.file, object.part,
                          {xml.number(each, "v1"), xml.number(each, "v2"), xml.number(each, "v3")});
    const auto [first, is_first] = placed_.emplace(instance.object, object.part);
    if (!is_first) document_->instances.emplace_back(first->second, object.part);
    if (is_first) document_->objects.push_back(std::move(object));
  }

  MeshSource& source_;
  std::unique_ptr<ThreeMfDocument> document_ = std::make_unique<ThreeMfDocument>();
  SceneBuilder scene_;
  std::map<std::string, Model> models_;
  double text_size_ = 0;
  std::deque<Instance> queue_;
  double references_ = 0;
  std::map<pugi::xml_node, ScenePart> placed_;
};

std::string encode_three_mf(const Mesh& mesh) {
  const std::string declaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  std::string model = declaration +
                      R"(<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">)"
                      "\n<resources><object id=\"1\" type=\"model\"><mesh>\n<vertices>\n";
  const NumberFormat format = Precision(mesh).number_format();
  for (Index v = 0; v < mesh.vertices.rows(); ++v) {
    for (int axis = 0; axis < 3; ++axis)
      format.append(model += std::array{"<vertex x=\"", "\" y=\"", "\" z=\""}[axis], mesh.vertices(v, axis));
    model += "\"/>\n";
  }
  model += "</vertices>\n<triangles>\n";
  const TriangleRows triangles = triangle_rows(mesh);
  for (Index f = 0; f < triangles.rows(); ++f) {
    const int a = triangles(f, 0), b = triangles(f, 1), c = triangles(f, 2);
    // The specification forbids a triangle to repeat a vertex.
    if (a != b && b != c && c != a) model += fmt::format("<triangle v1=\"{}\" v2=\"{}\" v3=\"{}\"/>\n", a, b, c);
  }
  model += "</triangles>\n</mesh></object></resources>\n<build><item objectid=\"1\"/></build>\n</model>\n";
  const std::string types =
      R"(<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">)"
      R"(<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>)"
      R"(<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>)";
  const std::string links =
      fmt::format(R"(<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">)"
                  R"(<Relationship Target="/3D/3dmodel.model" Id="model" Type="{}"/></Relationships>)",
                  model_relationship);
  return zip_with({}, {{"3D/3dmodel.model", model},
                       {"[Content_Types].xml", declaration + types},
                       {"_rels/.rels", declaration + links}});
}

const MeshCodec three_mf_codec{.open = [](MeshSource& source) { return ThreeMfReader(source).read(); },
                               .encode = encode_three_mf,
                               .only_triangles = true};

}  // namespace

Format three_mf_format() { return needing_zip(mesh_format("3MF", {".3mf"}, three_mf_codec)); }

}  // namespace selvage::detail
