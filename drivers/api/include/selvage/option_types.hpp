#pragma once

#include <string>
#include <vector>

#include <selvage/dataset.hpp>

namespace selvage {

/// A number whose unit only the data can settle: `3`, `2%` or `1.5u` on the command line.
struct Quantity {
  enum class Unit {
    /// A length counts spacings: pixels, edge lengths or hops. A value is in the data's units.
    plain,
    /// Of the domain's diagonal, or of the span of the values.
    percent,
    /// The data's own units.
    absolute,
  };

  Quantity(double number, Unit in = Unit::plain) : value(number), unit(in) {}
  static Quantity percent(double number) { return {number, Unit::percent}; }
  static Quantity absolute(double number) { return {number, Unit::absolute}; }

  /// In the data's units, given what a plain 1 stands for, and what 100% does.
  double resolve(double plain, double whole) const {
    return value * (unit == Unit::plain ? plain : unit == Unit::percent ? whole / 100 : 1);
  }

  double value;
  Unit unit;
};

/// One Quantity, or one for each range of a product.
struct Quantities : std::vector<Quantity> {
  Quantities() = default;
  Quantities(double only) : Quantities(Quantity(only)) {}
  Quantities(Quantity only) { push_back(only); }
  Quantities(std::initializer_list<Quantity> each) : std::vector<Quantity>(each) {}
};

/// An operation's further input, such as a guide or a mask: the name of a field or a file, an array with a row for
/// each element, or a Dataset.
class Input {
 public:
  Input() = default;
  Input(std::string name) : given_(true), name_(std::move(name)) {}
  Input(const char* name) : Input(std::string(name)) {}
  Input(const std::filesystem::path& file) : Input(file.string()) {}
  Input(const Dataset& data);
  /// A list of elements, as `pin` takes.
  Input(std::initializer_list<Index> numbers)
      : Input(Eigen::ArrayX<Index>::Map(numbers.begin(), std::ssize(numbers))) {}
  template <class T>
  requires std::convertible_to<T, Dataset> Input(T value) : Input(Dataset(std::move(value))) {}
  template <class Derived>
  Input(const Eigen::DenseBase<Derived>& values) : Input(Table{values.derived().template cast<double>().array()}) {}

  explicit operator bool() const { return given_; }
  /// As it was given, or else the data's file. Data that has none is called "(array)".
  const std::string& name() const { return name_; }
  /// Whether it is data(), and not what the name stands for.
  bool in_memory() const { return in_memory_; }
  const Dataset& data() const { return data_; }

 private:
  bool given_ = false, in_memory_ = false;
  std::string name_;
  Dataset data_;
};

}  // namespace selvage
