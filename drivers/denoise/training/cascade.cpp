#include "cascade.hpp"

#include <fmt/format.h>
#include <list>

#include "generated_meshes.hpp"
#include "mesh_in_training.hpp"

namespace selvage::training {
namespace {

using Layer = std::span<const float[Network::hidden_units]>;

void round_layer(std::span<float[Network::hidden_units]> layer) {
  for (auto& row : layer) {
    for (float& weight : row) weight = float(std::stod(fmt::format("{:.4g}", weight)));
  }
}

std::string layer_source(Layer layer) {
  std::string text;
  for (const auto& row : layer) text += fmt::format("      {{{:.4g}}},\n", fmt::join(row, ", "));
  return "    {\n" + text + "    },\n";
}

/// Appends an example for each face.
void add_examples(const MeshInTraining& mesh, int pass, std::vector<Example>& examples) {
  // The square root is a compromise between counting a mesh's error in degrees, and relative to what it was.
  const auto weight = float(5000 / std::sqrt(1 + mesh.error()) / double(mesh.truth.rows()));
  const std::size_t first = examples.size();
  examples.resize(first + mesh.truth.rows());
  mesh.passes.predict_normals(pass, [&](int f, const NetworkInput& input) {
    examples[first + f] = {input, mesh.truth.row(f), weight};
    return input.estimate;
  });
}

}  // namespace

std::vector<Network> train_cascade(int mesh_count) {
  const Ranks ranks = one_thread();
  std::list<MeshInTraining> meshes;
  for (int k = 0; k < mesh_count; ++k) {
    const NoisyMesh made = generated_mesh(2 * k);
    meshes.emplace_back(made.clean, made.noisy, ranks);
  }

  std::vector<Network> networks;
  std::vector<Example> examples;
  for (int pass = 0; pass < detail::mesh_denoising::pass_count; ++pass) {
    examples.clear();
    for (const MeshInTraining& mesh : meshes) add_examples(mesh, pass, examples);
    Network& network = networks.emplace_back(train_network(examples, 4 * std::ssize(examples)));

    double errors = 0;
    auto example = examples.begin();
    for (MeshInTraining& mesh : meshes) {
      detail::mesh_denoising::FaceVectors normals(mesh.truth.rows(), 3);
      for (auto normal : normals.rowwise()) normal = network(example++->input);
      mesh.passes.update_vertices(pass, normals);
      errors += mesh.error();
    }
    fmt::print("after pass {} the normals are off by {:.3f} degrees\n", pass + 1, errors / mesh_count);
    round_layer(network.hidden_weights);
    round_layer(network.output_weights);
  }
  return networks;
}

std::string weights_source(std::span<const Network> networks, int mesh_count) {
  std::string tables;
  for (const Network& network : networks)
    tables += "  {\n" + layer_source(network.hidden_weights) + layer_source(network.output_weights) + "  },\n";
  return fmt::format(
      "// Written by `./dev fit`, from {0} generated meshes.\n\n#include \"network.hpp\"\n\n// clang-format off\n"
      "const {1}::Network {1}::trained_networks[]{{\n{2}}};\n",
      mesh_count, "selvage::detail::mesh_denoising", tables);
}

}  // namespace selvage::training
