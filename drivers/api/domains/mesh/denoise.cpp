#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/mesh_denoiser.hpp>

#include "mesh.hpp"

namespace selvage::detail {

void denoise_mesh(const Dataset& data, Call& call) {
  const auto& own = call.own<DenoiseOptions>();
  const Method method = call.resolve(own.method, Method::automatic);
  const bool automatic = method == Method::automatic;
  Mesh mesh;
  Holds holds;
  struct {
    Scale scale;
    Index faces = 0;
  } whole;
  on_root(call.world, [&] {
    check_mesh_output(call.out);
    mesh = load_surface(data);
    holds = take_constraints(call, mesh, true, own.holds);
    whole = {automatic ? Scale() : Scale{mesh.mean_edge_length(), mesh.diagonal()}, mesh.faces.size()};
  });
  broadcast_value(whole, call.world.all());
  call.result.elements = whole.faces;

  call.enter(Stage::setup);
  call.progress(0);
  const FilterSettings settings =
      automatic ? FilterSettings{.method = method} : take_paper_settings(call, method, whole.scale);
  const FaceLaplacian weights = automatic ? FaceLaplacian::uniform : take_face_laplacian(call);
  const int vertex_iterations = automatic ? 0 : call.resolve(own.vertex_iterations, 20);
  if (automatic) {
    call.use(own.strength);
    call.take(own.noise);
  }
  take_heat_options(call);
  const Ranks ranks = take_ranks(call, {whole.faces, 800});
  on_root(call.world, [&] { call.refuse_unused(describe_denoiser(call, settings, "a mesh")); });

  auto denoiser = std::make_unique<MeshDenoiser>(mesh, weights, holds, ranks);
  call.enter(Stage::filter);
  std::string found;
  if (automatic) {
    const double noise = denoiser->run_automatic(own.strength, own.noise, call.job);
    call.report(own.noise, noise);
    call.result.parameters.set("spacing", denoiser->mean_edge_length());
    found = fmt::format(", noise of about {:.2f} edge lengths", noise);
    if (noise < 0.05 && !own.noise) {
      call.job.warnings.push_back(
          fmt::format("found little noise, and so changed {}: if there is more, say how much with --noise",
                      noise > 0 ? "little" : "nothing"));
    }
  } else {
    denoiser->run_paper(settings, vertex_iterations, call.job);
  }
  denoiser->gather(mesh.vertices);
  denoiser.reset();
  call.close_job();

  on_root(call.world, [&] { call.give(std::move(mesh)); });
  call.summarise(fmt::format("{} faces{}", whole.faces, found));
}

}  // namespace selvage::detail
