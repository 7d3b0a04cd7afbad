#include "backpropagation.hpp"

#include <numeric>

#include "drivers/denoise/network/matrix_product.hpp"
#include "drivers/denoise/network/transpose.hpp"
#include "drivers/denoise/training/random.hpp"

namespace selvage::training {
namespace {

using detail::lane_count;
using detail::Lanes;
using network::batch_size;
using network::Column;
using network::Instruction;

constexpr int packs = batch_size / lane_count;

/// The chain rule for the instructions of one batch, whose values have just been computed again.
struct ChainRule {
  /// gradient(operand) += derivative(gradient(out), out, a, b), number by number.
  template <class Derivative>
  void to_operand(const Instruction& step, const network::Variables& operand, const Derivative& derivative) const {
    for (int k = 0; k < std::max(step.out.count, step.a.count); ++k) {
      float* to = gradients[operand[k]].data();
      const float *g = gradients[step.out[k]].data(), *out = values[step.out[k]].data();
      const float *a = values[step.a[k]].data(), *b = values[step.b[k]].data();
#pragma GCC ivdep
      for (int e = 0; e < batch_size; ++e) to[e] += derivative(g[e], out[e], a[e], b[e]);
    }
  }

  template <class V>
  void through_layer(const Instruction& step) const {
    const int inputs = step.layer.inputs, outputs = step.layer.outputs;
    const Index first = step.layer.first;
    Column* g = gradients + step.out.first;
    for (int o = 0; o < outputs && step.code == Instruction::dense_relu; ++o) {
#pragma GCC ivdep
      for (int e = 0; e < batch_size; ++e) g[o][e] = values[step.out.first + o][e] > 0 ? g[o][e] : 0;
    }
    network::multiply<V, packs>({weights + first, outputs, 1}, inputs, outputs, reinterpret_cast<const Lanes*>(g),
                                packs, [&](int input, int pack, const V& product) {
                                  Lanes& to = reinterpret_cast<Lanes*>(gradients + step.a[input])[pack];
                                  (product + to).store(to);
                                });

    // The weights' gradient is a · gᵀ, for up to batch_size outputs at a time.
    for (int begin = 0; begin < outputs; begin += batch_size) {
      const int count = std::min(batch_size, outputs - begin);
      network::scatter<V, false>(g + begin, count, in_order, transposed);
      const auto add = [&](int input, int pack, const V& product) {
        Lanes sums;
        product.store(sums);
        float* to = weight_gradient + first + input * outputs + begin + pack * lane_count;
        const int used = std::min(lane_count, count - pack * lane_count);
        if (used == lane_count) (product + V::load(to)).store(sums), std::memcpy(to, &sums, sizeof sums);
        for (int lane = 0; lane < used % lane_count; ++lane) to[lane] += sums[lane];
      };
      const network::Strided a{values[step.a.first].data(), step.a.stride * batch_size, 1};
      const auto* rows = reinterpret_cast<const Lanes*>(transposed.row(0));
      const int used = (count + lane_count - 1) / lane_count;
      if (used == 1) network::multiply<V, 1>(a, inputs, batch_size, rows, packs, add);
      if (used == 2) network::multiply<V, 2>(a, inputs, batch_size, rows, packs, add);
      if (used == 3) network::multiply<V, 3>(a, inputs, batch_size, rows, packs, add);
      if (used == 4) network::multiply<V, 4>(a, inputs, batch_size, rows, packs, add);
    }
    for (int o = 0; o < outputs && step.code != Instruction::linear; ++o) {
      V sum;
      for (int e = 0; e < batch_size; e += lane_count) sum += V::load(&g[o][e]);
      weight_gradient[first + inputs * outputs + o] += sum.sum();
    }
  }

  template <class V>
  void apply(const Instruction& step, const network::Batch& batch, network::Array* field_gradient) const {
    const float scale = step.scale, shift = step.shift;
    const auto same = [](float g, float, float, float) { return g; };
    switch (step.code) {
      case Instruction::load:
        network::scatter<V, true>(gradients + step.out.first, step.out.count, batch.rows(step), *field_gradient);
        break;
      case Instruction::store:
        network::gather<V>(*field_gradient, batch.rows(step), step.a.count, spare);
        for (int k = 0; k < step.a.count; ++k) {
#pragma GCC ivdep
          for (int e = 0; e < batch_size; ++e) gradients[step.a.first + k][e] += spare[k][e];
        }
        break;
      case Instruction::has_neighbour:
        break;
      case Instruction::add:
        to_operand(step, step.a, same);
        to_operand(step, step.b, same);
        break;
      case Instruction::subtract:
        to_operand(step, step.a, same);
        to_operand(step, step.b, [](float g, float, float, float) { return -g; });
        break;
      case Instruction::multiply_add:
        to_operand(step, step.c, same);
        [[fallthrough]];
      case Instruction::multiply:
      case Instruction::dot:
        to_operand(step, step.a, [](float g, float, float, float b) { return g * b; });
        to_operand(step, step.b, [](float g, float, float a, float) { return g * a; });
        break;
      case Instruction::affine:
        to_operand(step, step.a, [=](float g, float, float, float) { return g * scale; });
        break;
      case Instruction::relu:
        to_operand(step, step.a, [](float g, float out, float, float) { return out > 0 ? g : 0; });
        break;
      case Instruction::log2:
        to_operand(step, step.a,
                   [=](float g, float, float a, float) { return g * std::numbers::log2e_v<float> / (a + shift); });
        break;
      case Instruction::reciprocal:
        to_operand(step, step.a, [](float g, float out, float, float) { return -g * out * out; });
        break;
      case Instruction::reciprocal_root:
        to_operand(step, step.a, [](float g, float out, float, float) { return -0.5F * g * out * out * out; });
        break;
      case Instruction::linear:
      case Instruction::dense:
      case Instruction::dense_relu:
        through_layer<V>(step);
    }
  }

  const Column* values;
  /// `spare` has room for any field's row.
  Column *gradients, *spare;
  const float* weights;
  float* weight_gradient;
  /// A row for each element of the batch, and those rows' numbers.
  network::Array& transposed;
  const network::Batch::Rows& in_order;
};

/// The instructions through which a gradient flows, from the last to the first.
std::vector<const Instruction*> backward_steps(const network::Program& program) {
  std::vector<const Instruction*> steps;
  std::vector<bool> is_reached(program.variable_count);
  for (Index time = std::ssize(program.instructions) - 1; time >= 0; --time) {
    const Instruction* step = &program.instructions[time];
    bool flows = step->code == Instruction::store;
    for (int k = 0; k < step->out.count; ++k) flows = flows || is_reached[step->out[k]];
    if (!flows || !step->has_gradient || (step->field && step->field->is_input)) continue;
    steps.push_back(step);
    for (const network::Variables& operand : {step->a, step->b, step->c}) {
      for (int k = 0; k < operand.count; ++k) is_reached[operand[k]] = true;
    }
  }
  return steps;
}

}  // namespace

Tape::Tape(detail::WeightedGraph& graph, Model& model, detail::Job& job)
    : Evaluator(graph, model.weights, job), model_(model) {}

Tape::Tape(Model& model) : Evaluator(model.weights, 1), model_(model) {}

network::Layer Tape::layer(int inputs, int outputs, float gain) {
  if (weights_used_ == std::ssize(model_.weights)) {
    Random draw(int(model_.layers.size()));
    model_.layers.push_back({inputs, outputs, weights_used_});
    for (const double value : draw.gaussians(inputs * outputs))
      model_.weights.push_back(float(gain * value / std::sqrt(inputs)));
    model_.weights.resize(model_.weights.size() + outputs);
    weights_ = model_.weights;
  }
  return Evaluator::layer(inputs, outputs, gain);
}

network::Field Tape::successor(const network::Field& old) const {
  return std::make_shared<network::Array>(old->rows, old->width);
}

[[gnu::noinline]] network::Array& Tape::gradient_of(const network::Field& field) {
  const auto [entry, is_new] = gradients_.try_emplace(field, field->rows, field->width);
  if (is_new) std::fill_n(entry->second.row(0), field->rows * field->width, 0.0F);
  return entry->second;
}

// A batch's values are computed again rather than kept, which costs less than fetching them from memory.
void Tape::run(const network::Adjacency& graph, Programs programs) {
  Evaluator::run(graph, programs);
  record([this, graph, programs = std::move(programs)] {
    static thread_local network::Batch batch;
    static thread_local std::vector<Column> gradients, spare(batch_size);
    network::Array transposed(batch_size, batch_size);
    std::fill_n(transposed.row(0), batch_size * batch_size, 0.0F);
    network::Batch::Rows in_order;
    std::iota(in_order.begin(), in_order.end(), 0);
    std::map<int, std::vector<const Instruction*>> steps;
    for (const auto& [count, program] : programs) steps[count] = backward_steps(program);
    for (Index first = 0; first < graph.size(); first += batch_size) {
      const network::Program& program = programs.at(batch.select(graph, first));
      batch.run(program, weights_.data(), false);
      gradients.resize(std::max<std::size_t>(gradients.size(), program.variable_count));
      std::memset(gradients.data(), 0, program.variable_count * sizeof(Column));
      const ChainRule rule{batch.variables.data(),  gradients.data(), spare.data(), weights_.data(),
                           weight_gradient_.data(), transposed,       in_order};
      detail::vectorised([&]<class V>() {
        for (const Instruction* step : steps.at(program.neighbours))
          rule.apply<V>(*step, batch, step->field ? &gradient_of(step->field) : nullptr);
      });
    }
  });
}

// With M = A + tL and u = M⁻¹Af, the adjoint is λ = M⁻¹ḡ. The gradient is Aλ for f, and −t λᵢ·(uᵢ − uⱼ) for the weight
// in row i and column j. One heat step on A⁻¹ḡ gives λ.
network::Field Tape::diffuse(const network::Field& panel, const network::Field& weights, double sigma) {
  network::Field result = Evaluator::diffuse(panel, weights, sigma);
  record([=, this] {
    using Row = Eigen::Array<float, lane_count, 1>;
    const std::span<const double> masses = graph_->masses();
    network::Array& adjoint = gradient_of(result);
    for (Index i = 0; i < graph_->size(); ++i) Row::Map(adjoint.row(i)) *= float(1 / masses[i]);
    solve(*weights, sigma, adjoint, adjoint);
    const network::Array &of_panel = gradient_of(panel), &of_weights = gradient_of(weights);
    const std::span<const Index> starts = graph_->starts();
    const std::span<const int> columns = graph_->columns();
    const auto time = float(sigma * sigma / 2);
    for (Index i = 0; i < graph_->size(); ++i) {
      const Row lambda = Row::Map(adjoint.row(i)), own = Row::Map(result->row(i));
      Row::Map(of_panel.row(i)) += float(masses[i]) * lambda;
      for (Index k = starts[i]; k < starts[i + 1]; ++k)
        *of_weights.row(k) -= time * (lambda * (own - Row::Map(result->row(columns[k])))).sum();
    }
  });
  return result;
}

double Tape::add_loss(double weight, const std::function<network::Values(network::Program&)>& write) {
  const network::Field terms = element_field(1);
  map([&](network::Program& program) { program.store(terms, write(program)); });
  std::fill_n(gradient_of(terms).row(0), graph_->size(), float(weight / double(graph_->size())));
  return std::accumulate(terms->row(0), terms->row(graph_->size()), 0.0) / double(graph_->size());
}

std::vector<float> Tape::backpropagate() {
  const detail::FlushSubnormals flush;
  weight_gradient_.assign(weights_.size(), 0);
  for (; !steps_.empty(); steps_.pop_back()) steps_.back()();
  return std::move(weight_gradient_);
}

}  // namespace selvage::training
