// Derives the denoisers' fitted constants from generated shapes. `./dev fit` runs it.

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/runtime.hpp>
#include <selvage/signal_file.hpp>

#include "cloud/calibrate.hpp"
#include "cloud/cloud_fingerprint.hpp"
#include "cloud/cloud_losses.hpp"
#include "drivers/denoise/cloud/weights.hpp"
#include "drivers/denoise/mesh/networks.hpp"
#include "grid/fit_schedules.hpp"
#include "mesh/fingerprint.hpp"
#include "mesh/losses.hpp"

namespace selvage::training {
namespace {

constexpr const char* usage = R"(expected one of
  calibrations [--write]   measure the calibrations, and print them beside the committed ones
  noise                    train the network that estimates a mesh's noise, and write its weights
  filter                   the same for the network that filters a mesh
  cloud-noise              the same two for clouds
  cloud-filter
  grid                     search for the constants of the denoiser of images and volumes, and print them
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

void fit_mesh_network(const std::string& name) {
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

void fit_cloud_network(const std::string& name) {
  using namespace detail::cloud_denoising;
  Model model;
  if (name == "noise") {
    train(model, {.steps = 22000, .batch = 8, .reuse = 4, .rate = 2.5e-3},
          [](int k) { return cloud_noise_example(simulated_cloud(2 * k)); });
  } else {
    train(model, {.steps = 17000, .batch = 6, .reuse = 6, .rate = 2.2e-3},
          [](int k) { return cloud_filter_example(simulated_cloud(2 * k), noise_weights(), k); });
  }
  detail::write_file(source_root() / fmt::format("drivers/denoise/cloud/{}.weights", name), weights_file(model));
  const Signal errors = name == "noise" ? cloud_fingerprint(model.weights, filter_weights())
                                        : cloud_fingerprint(noise_weights(), model.weights);
  write_signal(source_root() / cloud_fingerprint_file, {errors.cast<float>().cast<double>(), {"noise", "filter"}});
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
  if (words[0] == "noise" || words[0] == "filter") return fit_mesh_network(words[0]);
  if (words[0] == "cloud-noise" || words[0] == "cloud-filter") return fit_cloud_network(words[0].substr(6));
  if (words[0] == "grid") return fit_schedules();
  if (words[0] != "calibrations") throw InputError(usage);
  const std::vector<FittedConstant> constants = calibrate(40);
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
