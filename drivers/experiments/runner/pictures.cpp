#include "pictures.hpp"

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <numbers>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/cloud_field.hpp>
#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/mesh_file.hpp>

namespace selvage::detail::experiments {
namespace {

using Pictures = std::vector<std::pair<std::string, Picture>>;

/// With no reference, the map shows what has changed.
std::string map_name(const Comparison& files, std::string_view what) {
  return fmt::format("{} {}", what, files.reference.empty() ? "changed" : "off");
}

Eigen::ArrayXd degrees_between(const Points& a, const Points& b, bool signs) {
  const Eigen::ArrayXd cosines =
      a.cwiseProduct(b).rowwise().sum().array() / (a.rowwise().norm().array() * b.rowwise().norm().array());
  return cosines.unaryExpr(
      [=](double c) { return std::acos(std::clamp(signs ? c : std::abs(c), -1.0, 1.0)) * 180 / std::numbers::pi; });
}

Pictures draw_images(const Comparison& files, const RenderOptions& view) {
  const Image before = read_image(files.before.domain), after = read_image(files.after.domain);
  const ImageRenderOptions options{view.width, view.height};
  Pictures pictures{{"before", render(before, options)}, {"after", render(after, options)}};
  const Image right = files.reference.empty() ? before : read_image(files.reference);
  if (right.grid.size == after.grid.size && right.values.size() == after.values.size()) {
    // A NIfTI file is drawn with its axes running up, and so must its map be.
    const Image errors{after.grid, (after.values - right.values).abs().rowwise().mean(), after.frames,
                       header_of(after).format == "nifti" ? after.source : nullptr};
    pictures.emplace_back("error", render(errors, options));
  }
  return pictures;
}

/// A field of one channel, before and after. Empty if the case filtered none.
template <class Shape>
Pictures draw_field(const Comparison& files, const Shape& before, const Shape& after, const RenderOptions& view) {
  const std::string first = files.before.signal.empty() ? files.field : files.before.signal;
  if (first.empty() || first == "quadrics") return {};
  MeshField was = field_on(before, first);
  if (was.values.cols() != 1) return {};
  const MeshField is = field_on(after, files.after.signal.empty() ? was.names[0] : files.after.signal);
  const bool table = is_signal_file(files.reference);
  const Signal right = table ? field_on(before, files.reference).values : was.values;

  // A few extremes of the noise would leave the rest one colour.
  std::vector<double> sorted;
  std::copy_if(was.values.data(), was.values.data() + was.values.size(), std::back_inserter(sorted),
               [](double v) { return std::isfinite(v); });
  std::sort(sorted.begin(), sorted.end());
  RenderOptions scaled = view;
  if (!sorted.empty()) scaled.limits = {sorted[sorted.size() / 50], sorted[sorted.size() - 1 - sorted.size() / 50]};
  Pictures pictures{{"before", render(before, {was.names[0], was.on, was.values.col(0)}, scaled)},
                    {"after", render(after, {was.names[0], is.on, is.values.col(0)}, scaled)}};
  if (right.rows() == is.values.rows() && right.cols() == 1)
    pictures.emplace_back("error", render(after, {table ? "error" : "change", is.on, (is.values - right).abs()}, view));
  return pictures;
}

std::optional<Attribute> error_map(const Comparison& files, const Mesh& before, const Mesh& after) {
  if (!files.reference.empty() && (!is_mesh_file(files.reference) || domain_of_file(files.reference) != "mesh"))
    return {};
  const Mesh right = files.reference.empty() ? before : read_mesh(files.reference);
  if (right.faces.size() != after.faces.size()) return {};
  return Attribute{map_name(files, "degrees"), Elements::faces,
                   degrees_between(face_normals(after), face_normals(right), true)};
}

Cloud in_frame_of(const Cloud& other, Cloud cloud) {
  cloud.points = local_frame(other).to_local(std::move(cloud.points));
  return cloud;
}

/// Points match by their rows. Against any other reference, the map shows how far they moved.
std::optional<Attribute> error_map(const Comparison& files, const Cloud& before, const Cloud& after) {
  const Cloud right = !files.reference.empty() && is_cloud_file(files.reference)
                          ? in_frame_of(before, read_cloud(files.reference))
                          : Cloud();
  if (right.normals.rows() == after.points.rows() && after.normals.rows() > 0)
    return Attribute{"degrees off", Elements::vertices, degrees_between(after.normals, right.normals, false)};
  const bool matches = right.points.rows() == after.points.rows();
  if (!matches && before.points.rows() != after.points.rows()) return {};
  return Attribute{matches ? "distance off" : "distance moved", Elements::vertices,
                   (after.points - (matches ? right : before).points).rowwise().norm()};
}

template <class Shape>
Pictures draw_shapes(const Comparison& files, const Shape& before, const Shape& after, const Mesh& frame,
                     RenderOptions view) {
  view.frame = &frame;
  Pictures pictures = draw_field(files, before, after, view);
  if (!pictures.empty() || !files.after.signal.empty()) return pictures;
  pictures = {{"before", render(before, view)}, {"after", render(after, view)}};
  if (const std::optional<Attribute> errors = error_map(files, before, after)) {
    const double most = quantile({errors->values.data(), std::size_t(errors->values.size())}, 0.99, MPI_COMM_NULL);
    if (most > 0) view.limits = {0, most};
    pictures.emplace_back("error", render(after, *errors, view));
  }
  return pictures;
}

Pictures draw_comparison(const Comparison& files, const RenderOptions& view) {
  const std::string &first = files.before.domain, &last = files.after.domain;
  if (domain_of_file(first) == "grid") return domain_of_file(last) == "grid" ? draw_images(files, view) : Pictures();
  if (is_cloud_file(first)) {
    const Cloud before = in_local_frame(read_cloud(first));
    Mesh frame{before.points(rows_in_view(before.points), Eigen::all), {}};
    if (frame.vertices.rows() < 3 || !is_cloud_file(last)) return {};
    frame.faces = Eigen::RowVectorXi::LinSpaced(frame.vertices.rows(), 0, int(frame.vertices.rows()) - 1);
    return draw_shapes(files, before, in_frame_of(before, read_cloud(last)), frame, view);
  }
  if (!is_mesh_file(first) || domain_of_file(first) != "mesh") return {};
  const Mesh before = read_mesh(first);
  return draw_shapes(files, before, read_mesh(last), before, view);
}

}  // namespace

MeshField field_on(const Mesh& mesh, const std::string& name) { return find_field(mesh, Surface(mesh), name, {}); }
MeshField field_on(const Cloud& cloud, const std::string& name) { return find_field(cloud, name); }

RenderOptions view_of(const Settings& settings) {
  const auto asked = std::get<ViewOptions>(options_for(find_operation("render"), settings));
  RenderOptions view{.width = 560, .height = 420};
  if (!asked.size.empty()) std::tie(view.width, view.height) = std::pair(int(asked.size[0]), int(asked.size[1]));
  if (!asked.view.empty()) std::tie(view.azimuth, view.elevation) = std::pair(asked.view[0], asked.view[1]);
  return view;
}

Task drawing_task(const Comparison& files, const Settings& render, const std::string& stem) {
  Task task{fmt::format("draw {} {}", files.field, json_text(render)),
            {files.before.domain, files.before.signal, files.after.domain, files.after.signal, files.reference},
            stem,
            {".before.png", ".after.png", ".error.png"},
            [=](const Ranks&) {
              for (const auto& [role, picture] : draw_comparison(files, view_of(render)))
                write_file(fmt::format("{}.{}.png", stem, role), encode_png(picture));
              return Json::object();
            }};
  std::erase(task.reads, "");
  return task;
}

std::map<std::string, std::string> pictures_drawn(const std::string& stem, const TaskOutcome& outcome) {
  std::map<std::string, std::string> pictures;
  for (const std::string& suffix : outcome.wrote) pictures[suffix.substr(1, suffix.size() - 5)] = stem + suffix;
  return pictures;
}

}  // namespace selvage::detail::experiments
