// Derives the denoisers' fitted constants from generated shapes. `./dev fit` runs it.

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/runtime.hpp>
#include <selvage/signal_file.hpp>

#include "cloud/calibrate.hpp"
#include "cloud/cloud_search.hpp"
#include "drivers/denoise/mesh/networks.hpp"
#include "mesh/fingerprint.hpp"
#include "mesh/losses.hpp"

namespace selvage::training {
namespace {

constexpr const char* usage = R"(expected one of
  calibrations [--write]   measure the calibrations, and print them beside the committed ones
  cloud [--write]          search for the cloud denoiser's constants, and print them likewise
  noise                    train the network that estimates a mesh's noise, and write its weights
  filter                   the same for the network that filters a mesh
  held-out COUNT FOLDER    write generated meshes that no fit uses, for the benchmarks)";

/// Three in seven have no noise, and one in seven has regular relief.
Example next_noise_example(int k) {
  return noise_example(k % 7 == 0   ? generated_patterned_mesh(2 * k)
                       : k % 2 == 1 ? generated_clean_mesh(2 * k)
                                    : generated_mesh(2 * k));
}

/// Depth cameras' noise is the hardest to learn, so it has a larger share.
Example next_filter_example(int k) {
  return filter_example((k % 7 == 0 ? generated_depth_mesh : generated_mesh)(2 * k), k);
}

/// The true noise of a depth camera varies with the true normal, and the filter learns to lean on that. So it is
/// fine-tuned on the estimator's own output, and on the kinds of mesh that the estimator mistakes most.
Example next_fine_tuning_example(int k) {
  const auto generate = k % 5 == 0 ? generated_ambiguous_mesh : k % 5 == 1 ? generated_depth_mesh : generated_mesh;
  return filter_example(generate(100000 + 2 * k), k, Told::estimate);
}

void fit_network(const std::string& name) {
  using namespace detail::mesh_denoising;
  Model model;
  if (name == "noise") {
    train(model, {.steps = 15000, .batch = 8, .rate = 4e-3}, next_noise_example);
  } else {
    train(model, {.steps = 18000, .rate = 4e-3}, next_filter_example);
    train(model, {.steps = 2500, .rate = 1e-3}, next_fine_tuning_example);
  }
  detail::write_file(source_root() / fmt::format("drivers/denoise/mesh/{}.weights", name), weights_file(model));
  const Signal losses =
      name == "noise" ? fingerprint(model.weights, filter_weights()) : fingerprint(noise_weights(), model.weights);
  write_signal(source_root() / fingerprint_file, {losses.cast<float>().cast<double>(), {"noise", "filter"}});
}

std::vector<FittedConstant> fit_cloud() {
  constexpr int cloud_count = 28, points = 3000, sweeps = 14;
  const CloudSet training(CloudSet::Use::training, cloud_count, points);
  const CloudSet held_out(CloudSet::Use::held_out, 3 * cloud_count, points);
  const CloudParameters derived = search_parameters(training, sweeps);
  fmt::print("loss = √(distance in deviations × angle in degrees)\n{:<12}{:<28}{}\n", "", "training", "held out");
  for (const auto& [name, parameters] :
       {std::pair("neutral", neutral_parameters()), {"committed", {}}, {"derived", derived}}) {
    fmt::print("{:<12}", name);
    for (const CloudErrors errors : {training.errors(parameters), held_out.errors(parameters)})
      fmt::print("{:.4f} = √({:.4f} × {:5.2f})  ", errors.loss(), errors.distance, errors.angle);
    fmt::print("\n");
  }
  return as_constants(derived);
}

void write_held_out(int count, const std::string& folder) {
  for (int k = 0; k < count; ++k) {
    const NoisyMesh made = k % 3 == 0 ? generated_clean_mesh(2 * k + 1) : generated_mesh(2 * k + 1);
    const std::string stem = fmt::format("{}/{}_{}_{}", folder, made.shape, made.noise, k);
    write_mesh(stem + "_clean.ply", made.clean);
    write_mesh(stem + "_noisy.ply", made.noisy);
  }
}

void run_tool(const std::vector<std::string>& words) {
  const Runtime runtime;
  if (words.size() == 3 && words[0] == "held-out") return write_held_out(std::stoi(words[1]), words[2]);
  const bool write = words.size() == 2 && words[1] == "--write";
  if (words.size() != 1 && !write) throw InputError(usage);
  if (words[0] == "noise" || words[0] == "filter") return fit_network(words[0]);
  if (words[0] != "cloud" && words[0] != "calibrations") throw InputError(usage);
  const std::vector<FittedConstant> constants = words[0] == "cloud" ? fit_cloud() : calibrate(40);
  print_constants(constants);
  if (write) write_constants(source_root(), constants);
}

}  // namespace
}  // namespace selvage::training

int main(int argc, char** argv) try {
  selvage::training::run_tool({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "selvage_fit: %s\n", error.what());
  return 1;
}
