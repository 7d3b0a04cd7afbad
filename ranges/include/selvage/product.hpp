#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include <selvage/detail/range_view.hpp>

namespace selvage {

namespace detail {
/// The Cartesian product of two sets of rows, with `second` running fastest. Throws InputError for over 2²² pairs.
Signal sample_pairs(const Signal& first, const Signal& second);
}  // namespace detail

/// The product of two ranges, such as colour × normal, each with its own sigma. A value is the first's channels and
/// then the second's, and the kernel is the product of the two Gaussians. Nest it for more. Only the pairs of samples
/// that the data need are blurred, so give a Sphere SpherePartition::hats, under which a value needs three. Neither
/// range's lift may depend on the sample.
template <Range A, Range B>
class Product {
 public:
  Product(A first, B second)
      : first_(std::move(first)),
        second_(std::move(second)),
        samples_(detail::sample_pairs(first_.samples(), second_.samples())),
        split_(first_.samples().cols()),
        lifted_split_(first_.lifted_size(split_)) {}

  const Signal& samples() const { return samples_; }
  Eigen::ArrayXd measures() const {
    return detail::sample_pairs(detail::measures_of(first_), detail::measures_of(second_)).rowwise().prod();
  }

  double distance(Value p, Value q) const {
    return std::hypot(first_.distance(p.first(split_), q.first(split_)),
                      second_.distance(p.subspan(split_), q.subspan(split_)));
  }

  void partition(Value q, std::vector<SampleWeight>& weights) const {
    const auto begin = std::ssize(weights);
    first_.partition(q.first(split_), weights);
    const auto middle = std::ssize(weights);
    second_.partition(q.subspan(split_), weights);
    const auto end = std::ssize(weights);
    const auto stride = static_cast<int>(second_.samples().rows());
    for (auto a = begin; a < middle; ++a) {
      for (auto b = middle; b < end; ++b)
        weights.push_back({weights[a].sample * stride + weights[b].sample, weights[a].weight * weights[b].weight});
    }
    weights.erase(weights.begin() + begin, weights.begin() + end);
  }

  Index embedded_size() const requires requires(const A& a, const B& b) { a.embedded_size() + b.embedded_size(); }
  { return first_.embedded_size() + second_.embedded_size(); }
  void embed(Value p, std::span<double> out) const {
    first_.embed(p.first(split_), out.first(first_.embedded_size()));
    second_.embed(p.subspan(split_), out.subspan(first_.embedded_size()));
  }

  Index lifted_size(Index channels) const { return lifted_split_ + second_.lifted_size(channels - split_); }
  void lift(Value value, std::span<double> out) const {
    first_.lift(value.first(split_), out.first(lifted_split_));
    second_.lift(value.subspan(split_), out.subspan(lifted_split_));
  }
  void project(Value mean, std::span<double> out) const {
    first_.project(mean.first(lifted_split_), out.first(split_));
    second_.project(mean.subspan(lifted_split_), out.subspan(split_));
  }

 private:
  A first_;
  B second_;
  Signal samples_;
  Index split_, lifted_split_;
};

}  // namespace selvage
