#include "evaluator.hpp"

#include <charconv>

#include <selvage/detail/petsc_log.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

namespace selvage::detail::network {
namespace {

/// The networks are trained with this error in Chebyshev's iteration, and gain nothing from a smaller one.
constexpr double heat_tolerance = 1.5e-2;

}  // namespace

Evaluator::Evaluator(WeightedGraph& graph, std::span<const float> weights, Job& job)
    : ranks_(graph.ranks()), graph_(&graph), weights_(weights), job_(&job) {
  const std::span<const Index> starts = graph.starts();
  // Every rank records a program, so that all agree on the fields that have ghosts.
  neighbour_counts_ = {1};
  for (Index i = 0; i < graph.size(); ++i) {
    const auto count = int(starts[i + 1] - starts[i]);
    if (std::ranges::count(neighbour_counts_, count) == 0) neighbour_counts_.push_back(count);
  }
}

Evaluator::Evaluator(std::span<const float> weights, int threads) : ranks_(Ranks::solo(threads)), weights_(weights) {}

Layer Evaluator::layer(int inputs, int outputs, float /*gain*/) {
  const Layer next{inputs, outputs, weights_used_};
  weights_used_ += next.size();
  if (weights_used_ > std::ssize(weights_)) throw Error("a network has more layers than weights: run ./dev fit");
  return next;
}

Field Evaluator::element_field(int width) const {
  return std::make_shared<Array>(graph_->size() + graph_->ghosts(), width);
}

Field Evaluator::edge_field(int width) const { return std::make_shared<Array>(graph_->starts().back(), width); }

void Evaluator::map(const std::function<void(Program&)>& write) {
  Programs programs;
  for (const int count : neighbour_counts_) write(programs.emplace(count, Program(count)).first->second);
  for (const Instruction& step : programs.at(1).instructions) {
    if (step.code == Instruction::load && step.place.kind == Place::neighbour)
      graph_->update_ghosts(step.field->row(0), step.field->width);
  }
  run({graph_->starts().first(graph_->size() + 1), graph_->columns()}, std::move(programs));
}

void Evaluator::map(const Adjacency& graph, const std::function<void(Program&)>& write) {
  if (graph.size() == 0) return;
  const auto count = int(graph.starts[1] - graph.starts[0]);
  Programs programs;
  write(programs.emplace(count, Program(count)).first->second);
  run(graph, std::move(programs));
}

void Evaluator::run(const Adjacency& graph, Programs programs) {
  for (auto& [count, program] : programs) program = program.compacted();
  const Index batches = (graph.size() + batch_size - 1) / batch_size;
  const int threads = batches < 16 ? 1 : ranks_.threads();
  ranks_.together([&] {
    on_threads(threads, [&](int thread) {
      static thread_local Batch batch;
      const BlockRange own(batches, thread, threads);
      for (Index b = own.begin; b < own.end; ++b)
        batch.run(programs.at(batch.select(graph, b * batch_size)), weights_.data());
    });
  });
}

void Evaluator::solve(const Array& weights, double sigma, const Array& input, Array& result) {
  HeatOptions options = job_->heat;
  options.sigma = sigma;
  // Its error is the same however the domain is split, which that of a choice among the solvers is not.
  if (options.solver == Solver::automatic && !ksp_is_asked_for()) options.solver = Solver::chebyshev;
  if (options.solver == Solver::chebyshev) options.tolerance = heat_tolerance;
  graph_->set_weights({weights.row(0), std::size_t(weights.rows)});
  const HeatStep heat(graph_->laplacian(), options);
  if (&result != &input) std::copy_n(input.row(0), graph_->size() * lane_count, result.row(0));
  graph_->blur(heat, reinterpret_cast<Lanes*>(result.row(0)));
  job_->note_solver(heat);
}

Field Evaluator::diffuse(const Field& panel, const Field& weights, double sigma) {
  Field result = successor(panel);
  solve(*weights, sigma, *panel, *result);
  return result;
}

std::vector<float> weights_from_hex(std::string_view digits) {
  std::vector<float> weights(digits.size() / 4);
  for (std::size_t k = 0; k < weights.size(); ++k) {
    std::uint16_t swapped = 0;
    std::from_chars(&digits[4 * k], &digits[4 * k] + 4, swapped, 16);
    weights[k] = Eigen::numext::bit_cast<Eigen::half>(std::uint16_t(swapped << 8 | swapped >> 8));
  }
  return weights;
}

}  // namespace selvage::detail::network
