#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/mesh_denoiser.hpp>
#include <selvage/detail/ply_mesh_share.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/detail/shared_file.hpp>

#include "domains/shape/denoise_report.hpp"
#include "mesh.hpp"
#include "report/shape_record.hpp"

namespace selvage::detail {
namespace {

/// A move of this share of the diagonal is worth a warning, unless the noise accounts for it.
constexpr double far_share = 0.02, far_deviations = 6;

/// In the mesh's units. Throws InputError if it is out of range.
std::optional<double> take_stated_noise(Call& call, const MeshDenoiser& denoiser) {
  const std::optional<Quantity>& level = call.own<DenoiseOptions>().noise_level;
  if (!level) return std::nullopt;
  const double spacing = denoiser.mean_edge_length(), deviation = level->resolve(spacing, denoiser.diagonal());
  if (level->unit == Quantity::Unit::plain ? level->value > 2 : deviation > 2 * spacing)
    throw InputError(fmt::format("--noise is {}, but must be from 0 to 2 edge lengths, which is {:.3g}u",
                                 call.text(level), 2 * spacing));
  return deviation;
}

/// Reports the noise, with any warnings, and returns the summary's phrase for it. Collective.
std::string report_findings(Call& call, const MeshFindings& findings, const Points& input, double spacing,
                            MPI_Comm comm) {
  const auto& own = call.own<DenoiseOptions>();
  const Eigen::ArrayXd found = (findings.deviations > 0).select(findings.deviations / spacing, NAN);
  const auto percentile = [&](double share) {
    return quantile({found.data(), std::size_t(found.size())}, share, comm);
  };
  const bool in_edges = own.noise_level && own.noise_level->unit == Quantity::Unit::plain;
  const double noise = in_edges ? own.noise_level->value : percentile(0.5), low = percentile(0.1),
               high = percentile(0.9);
  call.report(own.noise_level, noise);
  call.result.parameters.set("spacing", spacing);
  call.result.measures.set("noisy_faces", findings.noisy_faces);
  call.result.measures.set("spikes", findings.spikes);
  call.result.measures.set("held_back", findings.held_back);

  if (findings.noisy_faces == 0 && !own.noise_level) {
    call.warn(fmt::format("found no noise{}, and changed nothing{}: if there is some, say how much with --noise",
                          findings.spikes > 0 ? " but stray vertices" : "", findings.spikes > 0 ? " else" : ""));
  }
  if (double(findings.held_back) > reduced(double((findings.deviations > 0).count()), MPI_SUM, comm) / 100) {
    call.warn(fmt::format("{} vertices were held back, as more smoothing there would remove shape or fold the surface",
                          findings.held_back));
  }
  warn_of_coarse_coordinates(call, input, noise * spacing, spacing, comm);

  std::string phrase = findings.noisy_faces == 0 ? "no noise"
                       : high > 2 * low
                           ? fmt::format("noise of {:.2g} to {:.2g}", low * spacing, high * spacing)
                           : fmt::format("noise of about {:.2g} ({:.2g} edge lengths)", noise * spacing, noise);
  if (findings.noisy_faces > 0 && findings.noisy_faces < call.result.elements)
    phrase += fmt::format(" on {} of them", findings.noisy_faces);
  if (findings.spikes > 0)
    phrase += fmt::format(", {} stray {} brought back", findings.spikes, findings.spikes > 1 ? "vertices" : "vertex");
  return phrase + ", ";
}

/// Reads each rank's share, if the files allow it, and no option needs the whole mesh. Collective.
std::optional<PlyMeshShare> read_in_shares(const Dataset& data, const Call& call, Mesh& share) {
  const auto& own = call.own<DenoiseOptions>();
  const bool suits = call.world.size() > 1 && !data.holds<Mesh>() && lower_extension(data.file()) == ".ply" &&
                     lower_extension(call.out) == ".ply" && !own.residual && !own.noise_map && !call.changes &&
                     !call.options.mask;
  if (!on_all_ranks(suits, call.world.all())) return {};
  std::optional<PlyMeshShare> records = PlyMeshShare::read(data.file(), call.world, share);
  if (records && all_ranks_can_write(call.out, call.world)) return records;
  share = {};
  return {};
}

/// Gives every sample group the mesh of the first. Collective.
void copy_to_groups(Mesh& mesh, const Ranks& ranks) {
  if (ranks.groups() == 1) return;
  std::vector<int> packed;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    packed.push_back(int(mesh.faces[f].size()));
    packed.insert(packed.end(), mesh.faces[f].begin(), mesh.faces[f].end());
  }
  broadcast(packed, 0, ranks.across_groups());
  broadcast_rows(mesh.vertices, 0, ranks.across_groups());
  for (std::size_t k = 0; k < packed.size() && ranks.group() > 0; k += packed[k] + 1)
    mesh.faces.push_back({&packed[k + 1], std::size_t(packed[k])});
}

}  // namespace

void denoise_mesh(const Dataset& data, Call& call) {
  const auto& own = call.own<DenoiseOptions>();
  const Method method = call.resolve(own.method, Method::automatic);
  const bool automatic = method == Method::automatic;
  on_root(call.world, [&] { take_denoise_outputs(call, automatic); });
  // This rank's share. Without `records`, the root rank's is the whole mesh.
  Mesh mesh;
  std::optional<PlyMeshShare> records = automatic ? read_in_shares(data, call, mesh) : std::nullopt;
  Holds holds;
  Scale scale;
  on_root(call.world, [&] {
    if (!records) mesh = load_surface(data);
    check_mesh_output(call.out, mesh);
    const Mesh none;
    holds = take_constraints(call, records ? none : mesh, true, own.holds);
    if (!automatic) scale = {mesh.mean_edge_length(), mesh.diagonal()};
  });
  broadcast_value(scale, call.world.all());
  broadcast(holds.pinned, 0, call.world.all());
  broadcast_value(holds.fix_boundary, call.world.all());
  broadcast_value(holds.max_move, call.world.all());
  const Index faces = call.result.elements = offsets(mesh.faces.size(), call.world.all()).back();

  call.enter(Stage::setup);
  call.progress(0);
  const FilterSettings settings =
      automatic ? FilterSettings{.method = method} : take_paper_settings(call, method, scale);
  const std::optional<FaceLaplacian> weights = automatic ? std::nullopt : std::optional(take_face_laplacian(call));
  const int vertex_iterations = automatic ? 0 : call.resolve(own.vertex_iterations, 20);
  if (automatic) {
    call.use(own.strength);
    call.take(own.noise_level);
  }
  take_heat_options(call);
  const Ranks ranks =
      take_ranks(call, {faces, automatic ? 740.0 : 560.0, !automatic || call.job.heat.solver == Solver::factorisation});
  on_root(call.world, [&] { call.refuse_unused(describe_denoiser(call, settings, "a mesh")); });

  const bool in_shares = records.has_value();
  if (in_shares && ranks.groups() > 1) {
    records.reset();
    mesh = {};
    on_root(call.world, [&] { mesh = load_surface(data); });
  }
  copy_to_groups(mesh, ranks);
  if (const std::optional<Quantity>& reach = call.options.max_move; reach && in_shares) {
    // The root rank could not measure the mesh for take_constraints.
    const Surface surface(mesh, ranks);
    double max_move = own.holds.max_move;
    broadcast_value(max_move, call.world.all());
    const double length = surface.mean_edge_length(surface.mesh.vertices);
    holds.max_move = std::min(max_move, reach->resolve(length, surface.diagonal()));
    call.report(reach, length > 0 ? holds.max_move / length : 0);
  }

  auto denoiser = std::make_unique<MeshDenoiser>(mesh, weights, holds, ranks);
  const double spacing = denoiser->mean_edge_length(), diagonal = denoiser->diagonal();
  call.enter(Stage::filter);
  MeshFindings findings;
  if (automatic) {
    findings = denoiser->run_automatic(own.strength, take_stated_noise(call, *denoiser), call.job);
  } else {
    denoiser->run_paper(settings, vertex_iterations, call.job);
  }
  Points result = denoiser->result(mesh.vertices);
  const double new_spacing = records ? denoiser->mean_edge_length(result) : 0;
  denoiser.reset();
  call.close_job();

  MPI_Comm comm = ranks.across_parts();
  std::string summary = automatic ? report_findings(call, findings, mesh.vertices, spacing, comm) : "";
  summary += report_change(call, mesh.vertices, result, "vertices", comm);
  const double farthest = call.result.measures.number("change.max");
  const double noisiest = reduced(findings.deviations.size() > 0 ? findings.deviations.maxCoeff() : 0, MPI_MAX, comm);
  if (findings.spikes == 0 &&
      farthest > std::max(far_share * diagonal, automatic ? far_deviations * noisiest : spacing / 2))
    call.warn(fmt::format(
        "vertices moved by up to {:.3g}, which is {:.0f}% of the diagonal: look at the result, or set --max-move",
        farthest, 100 * farthest / diagonal));
  if (records) {
    for (std::string& warning : loss_warnings(call.out, records->write(call.out, mesh, result, new_spacing)))
      call.warn(std::move(warning));
  } else {
    on_root(call.world, [&] {
      const Points removed = mesh.vertices - result;
      mesh.vertices.swap(result);
      if (call.changes) {
        record_mesh_move(call, mesh, std::move(result));
        call.changes->scene.noise = findings.deviations;
      }
      give_denoised(call, mesh, removed, findings.deviations,
                    [&] { return Points(find_field(mesh, Surface(mesh), "normals", Elements::vertices).values); });
    });
  }
  call.summarise(fmt::format("{} faces, {}", faces, summary));
}

}  // namespace selvage::detail
