// Derives the denoisers' fitted constants from generated shapes. `./dev fit` runs it.

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/file.hpp>
#include <selvage/detail/instruction_set.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/runtime.hpp>
#include <selvage/signal_file.hpp>

#include "calibrate.hpp"
#include "cascade.hpp"
#include "cloud_search.hpp"
#include "feature_statistics.hpp"
#include "generated_meshes.hpp"
#include "mesh_in_training.hpp"

namespace selvage::training {
namespace {

constexpr const char* usage = R"(expected one of
  calibrations [--write]   measure the calibrations, and print them beside the committed ones
  cloud [--write]          search for the cloud denoiser's constants, and print them likewise
  network                  train the mesh denoiser's networks, and write their weights
  held-out COUNT FOLDER    write generated meshes that no fit uses, for the benchmarks)";

/// Instruction sets round sums differently, and training amplifies that into other weights, about as good. So the fits
/// use AVX2, which most processors have, and give the same bits on all of those.
void prefer_avx2() {
  if (std::ranges::count(detail::available_instruction_sets(), detail::InstructionSet::avx2) > 0) {
    detail::instruction_set() = detail::InstructionSet::avx2;
  } else {
    fmt::print("This processor lacks AVX2, so the results will differ a little from those of others.\n");
  }
}

void fit_networks() {
  constexpr int mesh_count = 756;
  const std::vector<Network> networks = train_cascade(mesh_count);
  const Signal statistics = feature_statistics(networks, one_thread()).unaryExpr([](double value) {
    return std::stod(fmt::format("{:.6g}", value));
  });
  detail::write_file(source_root() / "drivers/denoise/mesh/weights.cpp", weights_source(networks, mesh_count));
  write_signal(source_root() / statistics_file, {statistics, {"pass", "entry", "mean", "deviation"}});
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
    const NoisyMesh made = generated_mesh(2 * k + 1);
    const std::string stem = fmt::format("{}/{}_{}_{:.3f}_{}", folder, made.shape, made.noise, made.sigma, k);
    write_mesh(stem + "_clean.ply", made.clean);
    write_mesh(stem + "_noisy.ply", made.noisy);
  }
}

void run_tool(const std::vector<std::string>& words) {
  const Runtime runtime;
  if (words.size() == 3 && words[0] == "held-out") return write_held_out(std::stoi(words[1]), words[2]);
  prefer_avx2();
  const bool write = words.size() == 2 && words[1] == "--write";
  if (words.size() != 1 && !write) throw InputError(usage);
  if (words[0] == "network") return fit_networks();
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
