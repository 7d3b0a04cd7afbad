#pragma once

#include <initializer_list>
#include <memory>
#include <vector>

#include <selvage/signal.hpp>

/// Graph neural networks on the elements of any domain. A network is written once, as arithmetic on Values. That
/// records a Program, which Batch runs in vector code, and which training runs backwards for the gradient.
namespace selvage::detail::network {

/// A row of `width` floats for each element, or for each end of each edge. The rows are not initialised.
struct Array {
  Array(Index row_count, int row_width);
  float* row(Index i) const { return values.get() + i * width; }

  Index rows;
  int width;
  std::shared_ptr<float> values;
  /// Whether it is part of the input, so that training needs no gradient for it.
  bool is_input = false;
};
using Field = std::shared_ptr<Array>;

/// A fully connected layer: y = Wx + b. Its weights begin at `first`, with a row for each input and then one for b.
struct Layer {
  Index size() const { return Index(inputs + 1) * outputs; }

  int inputs = 0, outputs = 0;
  Index first = 0;
};

/// Some of a Program's variables: `count` of them, `stride` apart.
struct Variables {
  /// One variable stands for any number of copies of itself.
  int operator[](int k) const { return count == 1 ? first : first + k * stride; }

  int first = 0, count = 0, stride = 1;
};

/// Which row of a field belongs to an element: its own, that of its k-th neighbour, or that of the edge to it.
struct Place {
  enum Kind { own, neighbour, edge } kind = own;
  int k = 0;
};

struct Instruction {
  enum Code {
    load,
    store,
    has_neighbour,
    add,
    subtract,
    multiply,
    multiply_add,
    affine,
    dot,
    relu,
    log2,
    reciprocal,
    reciprocal_root,
    linear,
    dense,
    dense_relu,
  };

  Code code;
  Variables out = {}, a = {}, b = {}, c = {};
  float scale = 1, shift = 0;
  Layer layer = {};
  Field field = {};
  Place place = {};
  /// If not, training takes its result for a constant.
  bool has_gradient = true;
};

class Program;

/// A short vector of numbers for each element. Operators work number by number, and repeat an operand that has one.
struct Values {
  int size() const { return variables.count; }
  Values operator[](int k) const { return slice(k, 1); }
  Values slice(int first, int count, int stride = 1) const {
    return {program, {variables[first], count, variables.stride * stride}};
  }

  Program* program;
  Variables variables;
};

/// What is computed for each element that has up to `neighbours` neighbours. Each variable is assigned once.
class Program {
 public:
  explicit Program(int neighbour_count) : neighbours(neighbour_count) {}

  /// The first `count` numbers of a row, or all. Where an element lacks that neighbour, it gets its own row, or zeros
  /// for the edge's.
  Values load(const Field& field, Place place = {}, int count = 0);
  /// The whole row, which must be the element's own or an edge's.
  void store(const Field& field, const Values& values, Place place = {});
  /// One where the element has a k-th neighbour, and else zero.
  Values has_neighbour(int k);

  /// Appends an instruction whose result is `count` new variables.
  Values emit(Instruction instruction, int count);

  /// The same, with each variable's storage used again once it is dead. It then runs in the first-level cache.
  Program compacted() const;

  int neighbours;
  int variable_count = 0;
  std::vector<Instruction> instructions;
  /// For each variable, the first of those that must stay consecutive with it.
  std::vector<int> block_of;
};

Values operator+(const Values& a, const Values& b);
Values operator-(const Values& a, const Values& b);
Values operator*(const Values& a, const Values& b);
/// a · b + c
Values multiply_add(const Values& a, const Values& b, const Values& c);
/// scale · a + shift
Values affine(const Values& a, float scale, float shift);
inline Values operator+(const Values& a, float b) { return affine(a, 1, b); }
inline Values operator*(const Values& a, float b) { return affine(a, b, 0); }
inline Values square(const Values& a) { return a * a; }
Values dot(const Values& a, const Values& b);
inline Values squared_norm(const Values& a) { return dot(a, a); }
Values relu(const Values& a);
/// Each of these three is of a + shift, which must be positive. The logarithm is good to 2e-4.
Values log2(const Values& a, float shift);
Values reciprocal(const Values& a, float shift);
Values reciprocal_root(const Values& a, float shift);
/// a / √(|a|² + shift)
inline Values normalised(const Values& a, float shift) { return a * reciprocal_root(squared_norm(a), shift); }
/// a / √(a² + 1), which goes from −1 to 1.
inline Values sigmoid(const Values& a) { return a * reciprocal_root(square(a), 1); }
Values concatenate(std::initializer_list<Values> parts);
/// The same as concatenate, but no gradient flows back through it.
Values detached(std::initializer_list<Values> parts);

/// Wa, Wa + b, and max(Wa + b, 0).
Values linear(const Layer& layer, const Values& a);
Values dense(const Layer& layer, const Values& a);
Values dense_relu(const Layer& layer, const Values& a);

}  // namespace selvage::detail::network
