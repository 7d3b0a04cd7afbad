#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

/// The coordinates of one value: a row of a Signal.
using Value = std::span<const double>;

/// A sample of a range, by its row in samples(), and its weight in the partition of unity at some value.
struct SampleWeight {
  int sample;
  double weight;
};

/// Where the values of a signal live, and so how they are averaged: lifted into a vector space, averaged there, and
/// projected back.
///
///   lifted_size(channels)      the length of the lift of a value with that many channels
///   lift(value, out)           or lift(value, sample, out), if it depends on the sample at which it is blurred, as a
///                              logarithm map does. Lifts at neighbouring samples are added, so they must share a frame
///   project(mean, out)         the value for a mean of lifts; NaN if there is none
///   ignores_scale              optional. If true, project gives the same for any positive multiple of the mean, which
///                              saves blurring the denominators
template <class S>
concept Space = requires(const S& space, Value value, std::span<double> out) {
  { space.lifted_size(Index{}) } -> std::convertible_to<Index>;
  space.project(value, out);
  requires requires { space.lift(value, out); } || requires {
    space.lift(value, value, out);
  };
};

/// A Space that can guide a filter. Its functions may be called from several threads at once.
///
///   samples()                  one to a row, and the same on all ranks
///   distance(p, q)             in sigmas
///   partition(q, weights)      the partition of unity: appends each sample i with φᵢ(q) ≠ 0, and that weight
///   measures()                 optional, for histograms: the integral of each sample's φ. By default all are one
///   kernel(p, q)               optional: it replaces exp(−distance²/2). Derive from a range to add one
///
/// These optional members let the filters run faster:
///
///   embed(p, out)              writes embedded_size() coordinates between which distance is Euclidean
///   embedding_unit()           the embedding is the lift divided by this
///   partition_width()          if w > 0, φ is exp(−distance²/2w²), normalised to sum to one
///   simplex(q, terms)          writes the partition as simplex_size() terms, of which some may have weight zero
template <class R>
concept Range = Space<R> && requires(const R& range, Value value, std::vector<SampleWeight>& weights) {
  { range.samples() } -> std::same_as<const Signal&>;
  { range.distance(value, value) } -> std::convertible_to<double>;
  range.partition(value, weights);
};

/// Values that are averaged as they are.
struct Euclidean {
  static Index lifted_size(Index channels) { return channels; }
  static void lift(Value value, std::span<double> out) { std::copy(value.begin(), value.end(), out.begin()); }
  static void project(Value mean, std::span<double> out) { lift(mean, out); }
};

}  // namespace selvage
