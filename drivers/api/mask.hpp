#pragma once

#include <selvage/detail/field_condition.hpp>
#include <selvage/option_types.hpp>

namespace selvage::detail {

/// The option `mask`: a field, which may be compared with numbers, as in `classification==2,6`.
class Mask {
 public:
  /// The option must outlive it.
  explicit Mask(const Input& given)
      : given_(&given),
        comparison_(given.in_memory() ? std::nullopt : parse_field_condition(given.name())),
        compared_(comparison_ ? Input(comparison_->field) : Input()) {}

  const Input& field() const { return comparison_ ? compared_ : *given_; }

  /// The field's values, or with a comparison, one where they pass and zero elsewhere.
  Signal applied_to(Signal values) const {
    if (comparison_) values = values.unaryExpr([&](double value) { return comparison_->holds_for(value) ? 1.0 : 0.0; });
    return values;
  }

 private:
  const Input* given_;
  std::optional<FieldCondition> comparison_;
  Input compared_;
};

}  // namespace selvage::detail
