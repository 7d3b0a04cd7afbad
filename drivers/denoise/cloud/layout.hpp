#pragma once

#include <array>
#include <cstring>

#include <selvage/detail/redistribution.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/ranks.hpp>

namespace selvage::detail::cloud_denoising {

inline Index block_count(Index count, Index block_size) { return (count + block_size - 1) / block_size; }

/// The number of one element from each block, chosen pseudo-randomly.
std::vector<int> one_in_each_block(Index count, Index block_size);

/// A sequence of points or cells, of which each rank has a consecutive share. An element's global number counts from
/// the start of the sequence, and its local number from that of the share.
struct CloudLayout {
  /// This rank has `count` elements. Collective.
  CloudLayout(Index count, Ranks all);

  Index total() const { return starts.back(); }
  bool owns(Index global) const { return global >= own.begin && global < own.end; }

  /// The local numbers of those that this rank has among one_in_each_block(total(), block_size).
  std::vector<int> sample(Index block_size) const;
  /// The points of that sample, from all ranks. Collective.
  Points gather_sample(const Points& points, Index block_size) const;

  Ranks ranks;
  std::vector<Index> starts;
  IndexRange own;
};

/// Reads and writes elements by their global numbers. Only those of other ranks go through messages, as their bytes.
/// All calls are collective.
class CloudLookup {
 public:
  /// Both must outlive it.
  CloudLookup(const CloudLayout& layout, std::span<const Index> wanted);

  /// Calls take(k, value) for the k-th wanted element, on any thread. Its owner gives value_at(its local number).
  template <class Value, class Take>
  void fetch(const Value& value_at, const Take& take) const {
    for_each_index(std::ssize(wanted_), layout_.ranks.threads(), [&](Index k) {
      if (layout_.owns(wanted_[k])) take(k, value_at(wanted_[k] - layout_.own.begin));
    });
    unpack<decltype(value_at(0))>(requests_.backward(pack(asked_, value_at)), remote_, take);
  }

  template <class Value>
  auto values(const Value& value_at) const {
    std::vector<decltype(value_at(0))> result(wanted_.size());
    fetch(value_at, [&](Index k, const auto& value) { result[k] = value; });
    return result;
  }

  Points rows(const Points& points) const;

  /// The reverse of fetch: the owner of the k-th wanted element calls take(its local number, value_of(k)).
  template <class Value, class Take>
  void deliver(const Value& value_of, const Take& take) const {
    for_each_index(std::ssize(wanted_), layout_.ranks.threads(), [&](Index k) {
      if (layout_.owns(wanted_[k])) take(wanted_[k] - layout_.own.begin, value_of(k));
    });
    unpack<decltype(value_of(0))>(requests_.forward(pack(remote_, value_of)), asked_, take);
  }

 private:
  template <class T>
  using Bytes = std::vector<std::array<std::byte, sizeof(T)>>;

  template <class Value>
  static auto pack(std::span<const int> numbers, const Value& value_at) {
    Bytes<decltype(value_at(0))> bytes(numbers.size());
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      const auto value = value_at(numbers[k]);
      std::memcpy(bytes[k].data(), static_cast<const void*>(&value), sizeof value);
    }
    return bytes;
  }

  template <class T, class Take>
  static void unpack(const Bytes<T>& bytes, std::span<const int> numbers, const Take& take) {
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      T value{};
      std::memcpy(static_cast<void*>(&value), bytes[k].data(), sizeof value);
      take(numbers[k], value);
    }
  }

  const CloudLayout& layout_;
  std::span<const Index> wanted_;
  Redistribution requests_;
  /// The places in `wanted_` of other ranks' elements, and the local numbers that other ranks want.
  std::vector<int> remote_, asked_;
};

}  // namespace selvage::detail::cloud_denoising
