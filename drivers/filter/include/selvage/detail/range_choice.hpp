#pragma once

#include <array>
#include <memory>
#include <numbers>
#include <span>

#include <selvage/range.hpp>
#include <selvage/ranks.hpp>

/// Ranges that are chosen at run time.
namespace selvage::detail {

/// The last two are no factors of a product. `linear` is a space alone: sums that are not divided, as a cochain's.
enum class RangeKind { interval, sphere, box, circle, lines, rotations, samples, linear };

struct Factor {
  RangeKind kind = RangeKind::box;
  double sigma = 1;
  /// Needed only in a product.
  Index channels = 0;
  /// Of a circle.
  double period = 2 * std::numbers::pi, centre = 0;
};

/// One range, or a product of a few. It can be sent as bytes.
class RangeChoice {
 public:
  static constexpr int most_factors = 4;

  RangeChoice(const Factor& only = {}) : factors_{only} {}  // NOLINT(google-explicit-constructor)
  void push_back(const Factor& factor) { factors_.at(count_++) = factor; }

  std::span<Factor> factors() { return std::span(factors_).first(count_); }
  std::span<const Factor> factors() const { return std::span(factors_).first(count_); }
  bool is(RangeKind kind) const { return count_ == 1 && factors_[0].kind == kind; }
  /// Whether values are averaged as they are.
  bool is_flat() const;
  /// The first factor's.
  double sigma() const { return factors_[0].sigma; }

  /// Gives each line and quaternion in `result` the sign that it had in `signal`.
  void match_signs(const Signal& signal, Signal& result) const;

 private:
  std::array<Factor, most_factors> factors_;
  int count_ = 1;
};

/// Any range with an embedding, behind one type, so that the filters' loops over it are compiled once.
class AnyRange {
 public:
  /// Intervals and boxes cover their channels of `values`. `samples` is as in each range's options. Collective.
  AnyRange(const RangeChoice& choice, const Signal& values, int samples, const Ranks& ranks);

  /// With few samples or none to speak of, for use as a Space or through its embedding.
  static AnyRange without_samples(const RangeChoice& choice, Index channels);

  const Signal& samples() const { return range_->samples(); }
  Eigen::ArrayXd measures() const { return range_->measures(); }
  double distance(Value p, Value q) const { return range_->distance(p, q); }
  void partition(Value q, std::vector<SampleWeight>& weights) const { range_->partition(q, weights); }
  Index embedded_size() const { return range_->embedded_size(); }
  void embed(Value p, std::span<double> out) const { range_->embed(p, out); }
  Index lifted_size(Index channels) const { return range_->lifted_size(channels); }
  void lift(Value value, std::span<double> out) const { range_->lift(value, out); }
  void project(Value mean, std::span<double> out) const { range_->project(mean, out); }

 private:
  struct Erased {
    virtual ~Erased() = default;
    virtual const Signal& samples() const = 0;
    virtual Eigen::ArrayXd measures() const = 0;
    virtual double distance(Value p, Value q) const = 0;
    virtual void partition(Value q, std::vector<SampleWeight>& weights) const = 0;
    virtual Index embedded_size() const = 0;
    virtual void embed(Value p, std::span<double> out) const = 0;
    virtual Index lifted_size(Index channels) const = 0;
    virtual void lift(Value value, std::span<double> out) const = 0;
    virtual void project(Value mean, std::span<double> out) const = 0;
  };
  template <class R>
  struct Held;
  template <class R>
  static AnyRange hold(R range);
  static AnyRange of(const Factor& factor, const Signal& values, int samples, const Ranks& ranks);
  explicit AnyRange(std::shared_ptr<const Erased> range) : range_(std::move(range)) {}

  std::shared_ptr<const Erased> range_;
};

}  // namespace selvage::detail
