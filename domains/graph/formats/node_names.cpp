#include <selvage/detail/node_names.hpp>

#include <fmt/format.h>
#include <bit>
#include <utility>

namespace selvage::detail {
namespace {

constexpr std::uint64_t hashed_key = std::uint64_t{1} << 63;

}  // namespace

// A name of up to seven bytes is packed into its key, after its length, so comparing keys is enough. A longer one is
// hashed.
std::uint64_t NodeNames::key_of(std::string_view name) {
  if (name.size() > 7) return std::hash<std::string_view>()(name) | hashed_key;
  std::uint64_t key = name.size();
  for (const unsigned char c : name) key = key << 8 | c;
  return key;
}

std::size_t NodeNames::first_place(std::uint64_t key) const {
  constexpr std::uint64_t golden = 0x9e3779b97f4a7c15;
  const std::uint64_t mixed = key * golden;
  return (mixed ^ mixed >> 32) * golden >> std::countl_zero(std::uint64_t{slots_.size() - 1});
}

std::size_t NodeNames::place(std::string_view name, std::uint64_t key) const {
  std::size_t at = first_place(key);
  while (slots_[at].node >= 0 && (slots_[at].key != key || (key >= hashed_key && (*this)[slots_[at].node] != name)))
    at = (at + 1) & (slots_.size() - 1);
  return at;
}

bool NodeNames::add(std::string_view name) {
  if (2 * starts_.size() > slots_.size()) {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.node >= 0) slots_[place(slot.key >= hashed_key ? (*this)[slot.node] : "", slot.key)] = slot;
    }
  }
  const std::uint64_t key = key_of(name);
  Slot& slot = slots_[place(name, key)];
  if (slot.node >= 0) return false;
  slot = {key, size()};
  starts_.push_back(letters_.append(name).size());
  return true;
}

Index NodeNames::find(const Cell& cell) const {
  const bool escaped = cell.quoted && cell.text.find('"') != std::string_view::npos;
  const Index node = escaped ? -1 : find(cell.text);
  return node >= 0 ? node : find(as_utf8(cell.name()));
}

std::string NodeNames::lacks(std::string_view name) const {
  if (name.empty()) return "an edge needs the names of two nodes";
  std::string cause = fmt::format("node {} is not in {}", excerpt(name), origin_);
  // A row such as `a 1,200.5` is split at its comma.
  for (Index node = 0; node < size(); ++node) {
    const std::string_view other = (*this)[node];
    if (other.starts_with(name) && other.substr(name.size()).starts_with(' ') &&
        parse_integer(other.substr(name.size() + 1)))
      return fmt::format("{}, but {} is: if a number there has a comma, write it without", cause, excerpt(other));
  }
  return cause;
}

}  // namespace selvage::detail
