#include "program.hpp"

#include <algorithm>
#include <span>

#include <selvage/detail/lanes.hpp>
#include <selvage/error.hpp>

namespace selvage::detail::network {
namespace {

void require_sizes(bool match) {
  if (!match) throw Error("the sizes in a network do not match");
}

Values elementwise(Instruction::Code code, std::initializer_list<Values> operands) {
  int count = 1;
  for (const Values& each : operands) count = std::max(count, each.size());
  for (const Values& each : operands) require_sizes(each.size() == count || each.size() == 1);
  const Values* a = operands.begin();
  return a->program->emit({.code = code, .a = a[0].variables, .b = a[1].variables, .c = operands.end()[-1].variables},
                          count);
}

Values function_of(Instruction::Code code, const Values& a, float scale, float shift) {
  return a.program->emit({.code = code, .a = a.variables, .scale = scale, .shift = shift}, a.size());
}

Values through_layer(Instruction::Code code, const Layer& layer, const Values& a) {
  require_sizes(a.size() == layer.inputs);
  return a.program->emit({.code = code, .a = a.variables, .layer = layer}, layer.outputs);
}

}  // namespace

// An aligned allocation would leave small gaps on the heap. Once in use, those keep freed arrays from merging.
Array::Array(Index row_count, int row_width) : rows(row_count), width(row_width) {
  std::size_t bytes = rows * width * sizeof(float) + 3 * sizeof(Lanes);
  const std::shared_ptr<std::byte[]> storage(new std::byte[bytes]);
  void* first = storage.get();
  values = {storage, static_cast<float*>(std::align(sizeof(Lanes), sizeof(Lanes), first, bytes))};
}

Values Program::emit(Instruction instruction, int count) {
  instruction.out = {variable_count, count};
  block_of.insert(block_of.end(), count, variable_count);
  variable_count += count;
  return {this, instructions.emplace_back(std::move(instruction)).out};
}

// Linear-scan register allocation: each block gets the first gap that holds it, from its first write to its last use.
Program Program::compacted() const {
  const auto operands = [](auto& step) { return std::array{&step.out, &step.a, &step.b, &step.c}; };
  std::vector<int> sizes(variable_count), last_use(variable_count), place(variable_count, -1);
  std::vector<int> busy_until(variable_count, -1);
  for (const int block : block_of) ++sizes[block];
  for (int time = 0; time < std::ssize(instructions); ++time) {
    for (const Variables* each : operands(instructions[time])) {
      if (each->count > 0) last_use[block_of[each->first]] = time;
    }
  }
  Program result = *this;
  for (int time = 0; time < std::ssize(instructions); ++time) {
    for (Variables* each : operands(result.instructions[time])) {
      if (each->count == 0) continue;
      const int block = block_of[each->first];
      if (place[block] < 0) {
        const auto gap = std::search_n(busy_until.begin(), busy_until.end(), sizes[block], time, std::less());
        std::fill_n(gap, sizes[block], last_use[block]);
        place[block] = int(gap - busy_until.begin());
      }
      each->first += place[block] - block;
    }
  }
  return result;
}

Values Program::load(const Field& field, Place place, int count) {
  return emit({.code = Instruction::load, .field = field, .place = place}, count > 0 ? count : field->width);
}

void Program::store(const Field& field, const Values& values, Place place) {
  require_sizes(values.size() == field->width && values.variables.stride == 1);
  emit({.code = Instruction::store, .a = values.variables, .field = field, .place = place}, 0);
}

Values Program::has_neighbour(int k) {
  return emit({.code = Instruction::has_neighbour, .place = {Place::edge, k}}, 1);
}

Values operator+(const Values& a, const Values& b) { return elementwise(Instruction::add, {a, b}); }
Values operator-(const Values& a, const Values& b) { return elementwise(Instruction::subtract, {a, b}); }
Values operator*(const Values& a, const Values& b) { return elementwise(Instruction::multiply, {a, b}); }
Values multiply_add(const Values& a, const Values& b, const Values& c) {
  return elementwise(Instruction::multiply_add, {a, b, c});
}

Values dot(const Values& a, const Values& b) {
  require_sizes(a.size() == b.size());
  return a.program->emit({.code = Instruction::dot, .a = a.variables, .b = b.variables}, 1);
}

Values affine(const Values& a, float scale, float shift) { return function_of(Instruction::affine, a, scale, shift); }
Values relu(const Values& a) { return function_of(Instruction::relu, a, 1, 0); }
Values log2(const Values& a, float shift) { return function_of(Instruction::log2, a, 1, shift); }
Values reciprocal(const Values& a, float shift) { return function_of(Instruction::reciprocal, a, 1, shift); }
Values reciprocal_root(const Values& a, float shift) { return function_of(Instruction::reciprocal_root, a, 1, shift); }

Values concatenate(std::initializer_list<Values> parts) {
  Program* program = parts.begin()->program;
  const int first = program->variable_count;
  for (const Values& part : parts) affine(part, 1, 0);
  std::fill(program->block_of.begin() + first, program->block_of.end(), first);
  return {program, {first, program->variable_count - first}};
}

Values detached(std::initializer_list<Values> parts) {
  const Values joined = concatenate(parts);
  for (Instruction& step : std::span(joined.program->instructions).last(parts.size())) step.has_gradient = false;
  return joined;
}

Values linear(const Layer& layer, const Values& a) { return through_layer(Instruction::linear, layer, a); }
Values dense(const Layer& layer, const Values& a) { return through_layer(Instruction::dense, layer, a); }
Values dense_relu(const Layer& layer, const Values& a) { return through_layer(Instruction::dense_relu, layer, a); }

}  // namespace selvage::detail::network
