#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/detail/table_cells.hpp>
#include <selvage/signal.hpp>

namespace selvage::detail {

/// Gives each name an index, in the order that they are added. An edge list looks up two names for each line, at
/// random, so this is an open-addressing hash table in which a short name costs one cache miss.
class NodeNames {
 public:
  /// `origin` is the file that lists the nodes, for messages.
  explicit NodeNames(std::string origin = {}) : origin_(std::move(origin)) {}

  /// False if the name is there already.
  bool add(std::string_view name);
  /// Negative if there is none.
  Index find(std::string_view name) const { return slots_[place(name, key_of(name))].node; }
  /// Likewise, for a cell, which may have doubled quotes or be in a legacy code page.
  Index find(const Cell& cell) const;
  void prefetch(std::string_view name) const { __builtin_prefetch(&slots_[first_place(key_of(name))]); }

  Index size() const { return std::ssize(starts_) - 1; }
  std::string_view operator[](Index node) const {
    return std::string_view(letters_).substr(starts_[node], starts_[node + 1] - starts_[node]);
  }

  /// The cause of the error, for an edge that names an unknown node.
  std::string lacks(std::string_view name) const;

 private:
  struct Slot {
    std::uint64_t key = 0;
    Index node = -1;
  };

  static std::uint64_t key_of(std::string_view name);
  std::size_t first_place(std::uint64_t key) const;
  std::size_t place(std::string_view name, std::uint64_t key) const;

  std::string origin_;
  std::string letters_;
  std::vector<std::size_t> starts_{0};
  std::vector<Slot> slots_ = std::vector<Slot>(16);
};

}  // namespace selvage::detail
