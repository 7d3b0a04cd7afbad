// Derives the blends of `denoise` from generated meshes, a pass at a time. It sees only the specimens of even number.
// The benchmarks measure the others.
//
// usage: selvage_fit blends COUNT OUT.cpp    fits on so many specimens
//        selvage_fit held-out COUNT FOLDER   writes so many of the others

#include <fmt/format.h>
#include <list>

#include <selvage/detail/file.hpp>
#include <selvage/detail/surface.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/mesh_laplacian.hpp>
#include <selvage/runtime.hpp>

#include "drivers/denoise/mesh/passes.hpp"
#include "specimens.hpp"
#include "training.hpp"

namespace selvage::fitting {
namespace {

using detail::Blend;
using detail::Evidence;

/// A specimen on its way through the passes. Its noise is believed, as that of a finer mesh would be.
struct Patient {
  Patient(const Specimen& specimen, const Ranks& ranks, detail::Job& job)
      : faces(face_laplacian(specimen.noisy, FaceLaplacian::uniform), ranks),
        truth(faces.scatter(face_normals(specimen.clean)).cast<float>()),
        part(specimen.noisy, detail::Surface(specimen.noisy).border(), faces),
        fields{faces.laplacian(), specimen.noisy.mean_edge_length(), job},
        passes(fields, part, noise_level(fields, part.mesh, detail::Roughness(detail::Surface(specimen.noisy)))) {}

  /// In degrees.
  double error() const {
    const Eigen::ArrayXf cosines = face_normals(part.mesh).cast<float>().cwiseProduct(truth).rowwise().sum();
    return cosines.min(1).max(-1).acos().mean() * 180 / std::numbers::pi;
  }

  Partition faces;
  detail::FaceVectors truth;
  detail::MeshPart part;
  detail::FaceFields fields;
  detail::Passes passes;
};

template <std::size_t count>
std::string table_of(const float (&rows)[count][Blend::hinge_count]) {
  std::string text;
  for (const auto& row : rows) text += fmt::format("      {{{:.4g}}},\n", fmt::join(row, ", "));
  return "    {\n" + text + "    },\n";
}

std::string fit_blends(int count) {
  const Ranks ranks({.comm = MPI_COMM_SELF, .threads = 1});
  detail::Job job;
  std::list<Patient> patients;
  for (int k = 0; k < count; ++k) patients.emplace_back(specimen(2 * k), ranks, job);

  std::string tables;
  std::vector<Example> examples;
  for (int pass = 0; pass < detail::recipe::passes; ++pass) {
    examples.clear();
    for (const Patient& patient : patients) {
      // Halfway between counting a mesh's error in degrees, and as a share of what it was.
      const auto weight = float(5000 / std::sqrt(1 + patient.error()) / double(patient.truth.rows()));
      const std::size_t first = examples.size();
      examples.resize(first + patient.truth.rows());
      patient.passes.study(pass, [&](int f, const Evidence& evidence) {
        examples[first + f] = {evidence, patient.truth.row(f), weight};
        return evidence.guess;
      });
    }
    const Blend blend = train(examples, 4 * std::ssize(examples));
    tables += "  {\n" + table_of(blend.in) + table_of(blend.out) + "  },\n";

    double errors = 0;
    auto example = examples.begin();
    for (Patient& patient : patients) {
      detail::FaceVectors normals(patient.truth.rows(), 3);
      for (auto normal : normals.rowwise()) normal = blend(example++->evidence);
      patient.passes.fit(pass, normals);
      errors += patient.error();
    }
    fmt::print("after pass {} the normals are off by {:.3f} degrees\n", pass + 1, errors / count);
  }
  return fmt::format(
      "// Written by `./dev fit`, from {} generated meshes.\n\n#include \"blend.hpp\"\n\n// clang-format off\n"
      "const selvage::detail::Blend selvage::detail::fitted_blends[]{{\n{}}};\n",
      count, tables);
}

void write_held_out(int count, const std::string& folder) {
  for (int k = 0; k < count; ++k) {
    const Specimen made = specimen(2 * k + 1);
    const std::string stem = fmt::format("{}/{}_{}_{:.3f}_{}", folder, made.shape, made.noise, made.sigma, k);
    write_mesh(stem + "_clean.ply", made.clean);
    write_mesh(stem + "_noisy.ply", made.noisy);
  }
}

void run_tool(const std::vector<std::string>& words) {
  const Runtime runtime;
  if (words.size() == 3 && words[0] == "blends") return detail::write_file(words[2], fit_blends(std::stoi(words[1])));
  if (words.size() == 3 && words[0] == "held-out") return write_held_out(std::stoi(words[1]), words[2]);
  throw InputError("expected `blends COUNT OUT.cpp` or `held-out COUNT FOLDER`");
}

}  // namespace
}  // namespace selvage::fitting

int main(int argc, char** argv) try {
  selvage::fitting::run_tool({argv + 1, argv + argc});
} catch (const std::exception& error) {
  std::fprintf(stderr, "selvage_fit: %s\n", error.what());
  return 1;
}
