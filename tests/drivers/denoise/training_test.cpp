#include <catch2/catch.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/error.hpp>
#include <selvage/signal_file.hpp>

#include "drivers/denoise/training/calibrate.hpp"
#include "drivers/denoise/training/cloud_search.hpp"
#include "drivers/denoise/training/feature_statistics.hpp"
#include "drivers/denoise/training/generated_meshes.hpp"
#include "scratch.hpp"
#include "settings.hpp"

namespace selvage::training {

TEST_CASE("the networks' weights were trained on the features as they are now", "[training]") {
  const Signal stored = read_signal(source_root() / statistics_file).values;
  INFO("What the networks are given has changed since they were trained. Run ./dev fit");
  int threads = 0;
  for (const detail::InstructionSet set : detail::available_instruction_sets()) {
    const testing::UseInstructionSet use(set);
    const Ranks ranks({.comm = MPI_COMM_SELF, .threads = ++threads});
    const Signal fresh = feature_statistics(detail::mesh_denoising::trained_networks, ranks);
    REQUIRE(fresh.rows() == stored.rows());
    // Some entries are constant, so the deviation alone is no scale. Instruction sets differ by 4e-5 on this one.
    const Eigen::ArrayXd scales = stored.col(3) + 0.1 * stored.col(2).abs() + 1e-6;
    const Eigen::ArrayXd changes = (fresh - stored).abs().rowwise().sum() / scales;
    Index row = 0;
    const double change = changes.maxCoeff<Eigen::PropagateNaN>(&row);
    INFO("pass, entry, mean and deviation were " << stored.row(row) << ", and are " << fresh.row(row));
    REQUIRE(change < 1e-3);
  }
}

TEST_CASE("the generated meshes are those that the networks were trained on, with any compiler", "[training]") {
  // These have every kind of shape and noise. A draw out of order changes all the draws after it.
  double noise = 0;
  for (int number = 0; number < 44; ++number) {
    const NoisyMesh made = generated_mesh(number);
    noise += (made.noisy.vertices - made.clean.vertices).norm();
  }
  INFO("If they were meant to change, run ./dev fit, and renew this number");
  CHECK(noise == Approx(355.1882).epsilon(1e-5));
}

TEST_CASE("the search for the cloud denoiser's constants lowers the loss, on held-out clouds too", "[training]") {
  const CloudSet clouds(CloudSet::Use::training, 3, 600), held_out(CloudSet::Use::held_out, 6, 600);
  const CloudParameters start = neutral_parameters(), found = search_parameters(clouds, 1);
  CHECK(clouds.errors(found).loss() < 0.85 * clouds.errors(start).loss());
  CHECK(held_out.errors(found).loss() < 0.9 * held_out.errors(start).loss());
}

TEST_CASE("the calibrations are within a fifth of what a few generated shapes measure", "[training]") {
  for (const FittedConstant& constant : calibrate(3)) {
    INFO(constant.name);
    CHECK(constant.derived == Approx(constant.committed).epsilon(0.2));
  }
}

TEST_CASE("each fitted constant can be written into its header", "[training]") {
  const testing::Scratch root;
  std::vector<FittedConstant> constants = as_constants(neutral_parameters());
  for (const FittedConstant& constant : constants) {
    std::filesystem::create_directories((root / constant.file).parent_path());
    root.write(constant.file, detail::read_file(source_root() / constant.file));
  }
  const auto value_in_file = [&](const FittedConstant& constant) {
    const std::string text = detail::read_file(root / constant.file), start = " " + constant.name + " = ";
    return std::stod(text.substr(text.find(start) + start.size()));
  };

  constants.push_back({"no_such_constant", constants[0].file, 1, 2});
  CHECK_THROWS_AS(write_constants(root.folder(), constants), Error);
  constants.pop_back();
  for (const FittedConstant& constant : constants) CHECK(value_in_file(constant) == constant.committed);

  write_constants(root.folder(), constants);
  for (const FittedConstant& constant : constants) CHECK(value_in_file(constant) == constant.derived);
  CHECK_THAT(detail::read_file(root / constants[0].file), Catch::Contains("Origin: written by `./dev fit`"));
}

}  // namespace selvage::training
