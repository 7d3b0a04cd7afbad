#include <catch2/catch.hpp>

#include <selvage/error.hpp>
#include <selvage/partition.hpp>

#include "domains.hpp"
#include "drivers/denoise/network/evaluator.hpp"
#include "settings.hpp"

namespace selvage::detail::network {
namespace {

using testing::white_noise;

Field field_of(const Evaluator& evaluator, const Signal& values) {
  Field field = evaluator.element_field(int(values.cols()));
  for (Index i = 0; i < values.rows(); ++i)
    Eigen::RowVectorXf::Map(field->row(i), values.cols()) = values.row(i).cast<float>();
  return field;
}

Signal values_of(const Field& field, Index rows) {
  return Signal::NullaryExpr(rows, field->width, [&](Index i, Index c) { return field->row(i)[c]; });
}

}  // namespace

TEST_CASE("a network gives what its formula does, on every instruction set and in any parts", "[mpi][network]") {
  const testing::UseInstructionSet use(GENERATE(from_range(available_instruction_sets())));
  // The elements have two to four neighbours, and do not fill their last batch. The sizes are no multiples of four.
  const Laplacian lattice = testing::Lattice{13, 11}.laplacian();
  const Signal input = white_noise(143, 7), drawn = white_noise(8 * 19 + 20 * 5, 1, 0.4, 2);
  const std::vector<float> weights(drawn.data(), drawn.data() + drawn.size());

  const Signal first = Signal::Map(drawn.data(), 8, 19), second = Signal::Map(drawn.data() + first.size(), 20, 5);
  Signal sums = Signal::Zero(143, 19);
  const auto send = [&](Index from, Index to) {
    sums.row(to) +=
        ((input.row(from) - input.row(to)).matrix() * first.topRows(7).matrix() + first.row(7).matrix()).array().max(0);
  };
  for (const Edge& edge : lattice.edges) send(edge.a, edge.b), send(edge.b, edge.a);
  const Signal outputs = (sums.matrix() * second.topRows(19).matrix()).array().rowwise() + second.row(19);
  Signal plain(143, 8);
  plain << outputs / (outputs.square() + 1).sqrt(), (input.square().rowwise().sum() + 0.5).log() / std::log(2),
      input.col(2) / (input.col(1).max(0) + 2), input.col(0) * input.col(1) + 3 * input.col(3) - 1;

  const Partition partition(lattice, Ranks({.parts = GENERATE(1, testing::world_size())}));
  WeightedGraph graph(partition.laplacian());
  Job job;
  Evaluator evaluator(graph, weights, job);
  const Field in = field_of(evaluator, partition.scatter(input)), out = evaluator.element_field(8);
  const Layer message = evaluator.layer(7, 19), output = evaluator.layer(19, 5);
  evaluator.map([&](Program& program) {
    const Values own = program.load(in);
    Values total = linear(message, own) * 0;
    for (int k = 0; k < program.neighbours; ++k) {
      const Values step = program.load(in, {Place::neighbour, k}) - own;
      total = multiply_add(dense_relu(message, step), program.has_neighbour(k), total);
    }
    program.store(
        out, concatenate({sigmoid(dense(output, total)), log2(squared_norm(own), 0.5F),
                          own[2] * reciprocal(relu(own[1]), 2), multiply_add(own[0], own[1], affine(own[3], 3, -1))}));
  });
  CHECK(testing::largest(values_of(out, graph.size()) - partition.scatter(plain)) < 3e-4);
  CHECK_THROWS_WITH(evaluator.layer(1, 1), Catch::Contains("./dev fit"));
}

}  // namespace selvage::detail::network
