#include <catch2/catch.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/detail/shapes.hpp>
#include <selvage/error.hpp>
#include <selvage/noise.hpp>
#include <selvage/signal_file.hpp>

#include "drivers/denoise/cloud/weights.hpp"
#include "drivers/denoise/mesh/networks.hpp"
#include "drivers/denoise/training/cloud/calibrate.hpp"
#include "drivers/denoise/training/cloud/cloud_fingerprint.hpp"
#include "drivers/denoise/training/cloud/cloud_losses.hpp"
#include "drivers/denoise/training/mesh/fingerprint.hpp"
#include "drivers/denoise/training/mesh/losses.hpp"
#include "drivers/denoise/training/mesh/taped_geometry.hpp"
#include "scratch.hpp"
#include "settings.hpp"

namespace selvage::training {

namespace {

NoisyMesh noisy_ball() {
  const Mesh ball = detail::icosphere(2);
  return {{ball, add_noise(ball, {.sigma = 0.05}), Eigen::ArrayXd::Ones(ball.vertices.rows())}, "ball", "Gaussian"};
}

}  // namespace

TEST_CASE("the networks' weights were trained on the networks as they are now", "[training]") {
  using namespace detail::mesh_denoising;
  const Signal stored = read_signal(source_root() / fingerprint_file).values;
  INFO("What the networks compute has changed since they were trained. Run ./dev fit");
  for (const detail::InstructionSet set : detail::available_instruction_sets()) {
    const testing::UseInstructionSet use(set);
    const Signal fresh = fingerprint(noise_weights(), filter_weights());
    INFO("The losses were\n" << stored << "\nand are\n" << fresh);
    REQUIRE((fresh / stored - 1).abs().maxCoeff<Eigen::PropagateNaN>() < 2e-3);
  }
}

TEST_CASE("backpropagation gives the slope of the loss, through every layer and the moves of the vertices",
          "[training]") {
  using namespace detail::mesh_denoising;
  const testing::UseInstructionSet use(GENERATE(from_range(detail::available_instruction_sets())));
  const detail::Surface surface(noisy_ball().noisy);
  Model model;
  const auto loss = [&](std::vector<float>* gradient) {
    detail::MeshPart part(surface, surface.border(), face_graph(surface));
    detail::WeightedGraph graph(part.laplacian());
    detail::Job job{.heat = {.solver = Solver::factorisation}};
    Tape tape(graph, model, job);
    TapedGeometry geometry(tape, part, 0.3);
    const Field noise = tape.element_field(2);
    std::fill_n(noise->row(0), 2 * graph.size(), 0.2F);
    Passes passes(tape, geometry, noise, {8, 16, 4});
    for (int pass = 0; pass < 2; ++pass) {
      passes.advance(2);
      passes.move_vertices(3);
    }
    const double value = tape.add_loss(1, [&](Program& program) { return squared_norm(program.load(passes.present)); });
    if (gradient != nullptr) *gradient = tape.backpropagate();
    return value;
  };
  std::vector<float> gradient;
  loss(&gradient);
  for (const network::Layer& layer : std::vector(model.layers)) {
    const Eigen::VectorXf slope = Eigen::VectorXf::Map(&gradient[layer.first], layer.size());
    auto weights = Eigen::VectorXf::Map(&model.weights[layer.first], layer.size());
    const Eigen::VectorXf before = weights, step = 0.02F * slope.normalized();
    weights = before + step;
    const double above = loss(nullptr);
    weights = before - step;
    const double below = loss(nullptr);
    weights = before;
    INFO("the layer at " << layer.first);
    CHECK(above - below == Approx(2 * slope.dot(step)).epsilon(0.05).margin(2e-7));
  }
}

TEST_CASE("training lowers the loss, and its weights survive their file", "[training]") {
  const Example example = filter_example(noisy_ball(), 0);
  Model model;
  std::vector<float> gradient;
  const double untrained = example.evaluate(model, 1, gradient);
  train(model, {.steps = 60, .batch = 1, .reuse = 1, .rate = 0.01},
        [&](int /*number*/) -> const Example& { return example; });
  CHECK(example.evaluate(model, 1, gradient) < 0.6 * untrained);

  const std::string bytes = weights_file(model);
  std::string digits;
  for (const unsigned char byte : bytes) digits += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  CHECK(network::weights_from_hex(digits) == model.weights);
}

TEST_CASE("the generated meshes are those that the networks were trained on, with any compiler", "[training]") {
  // A draw out of order changes all the draws after it.
  double sum = 0;
  for (int number = 0; number < 30; ++number) {
    for (const auto generate : {generated_mesh, generated_depth_mesh, generated_clean_mesh, generated_patterned_mesh,
                                generated_ambiguous_mesh})
      sum += generate(number).noisy.vertices.norm();
  }
  INFO("If they were meant to change, run ./dev fit, and renew this number");
  CHECK(sum == Approx(353139.4).epsilon(1e-5));
}

TEST_CASE("the cloud networks' weights were trained on the networks as they are now", "[training]") {
  const Signal stored = read_signal(source_root() / cloud_fingerprint_file).values;
  const testing::UseInstructionSet use(GENERATE(from_range(detail::available_instruction_sets())));
  const Signal fresh =
      cloud_fingerprint(detail::cloud_denoising::noise_weights(), detail::cloud_denoising::filter_weights());
  INFO("Run ./dev fit cloud-noise cloud-filter. The errors were\n" << stored << "\nand are\n" << fresh);
  CHECK((fresh / stored - 1).abs().maxCoeff<Eigen::PropagateNaN>() < 5e-3);
}

TEST_CASE("training lowers the errors of both cloud networks", "[training]") {
  const SimulatedCloud made = fixed_cloud(0.005);
  for (const Example& example :
       {cloud_noise_example(made), cloud_filter_example(made, detail::cloud_denoising::noise_weights(), 0)}) {
    Model model;
    std::vector<float> gradient;
    const double untrained = example.evaluate(model, 1, gradient);
    train(model, {.steps = 40, .batch = 1, .reuse = 1, .rate = 0.01},
          [&](int /*number*/) -> const Example& { return example; });
    CHECK(example.evaluate(model, 1, gradient) < 0.6 * untrained);
  }
}

TEST_CASE("the calibrations are within a fifth of what a few generated shapes measure", "[training]") {
  for (const FittedConstant& constant : calibrate(3)) {
    INFO(constant.name);
    CHECK(constant.derived == Approx(constant.committed).epsilon(0.2));
  }
}

TEST_CASE("each fitted constant can be written into its header", "[training]") {
  const testing::Scratch root;
  std::vector<FittedConstant> constants = calibrate(1);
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
  for (const FittedConstant& constant : constants)
    CHECK(value_in_file(constant) == Approx(constant.derived).epsilon(0.01));
}

}  // namespace selvage::training
