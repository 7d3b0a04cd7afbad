#pragma once

#include <selvage/detail/call.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/render.hpp>

#include "contents.hpp"

namespace selvage::detail {

class DomainSignal;
struct ShownShape;

/// What the operations need of one domain. A function that is null is an operation that the domain does not take.
/// Each function takes the options that have a meaning on this domain. Those from `denoise` on are whole operations, so
/// they also call Call::refuse_unused.
struct DomainEntry {
  /// As in Format::domain.
  std::string_view name;
  /// For messages: "a mesh".
  std::string_view noun;
  /// Of its value in memory.
  const std::type_info& type;

  std::shared_ptr<const void> (*read)(const std::filesystem::path&) = nullptr;
  Losses (*write)(const std::filesystem::path&, const Dataset&) = nullptr;
  /// Whether read() leaves the file to the operation, whose options say what it holds.
  bool (*is_read_later)(const std::filesystem::path&) = nullptr;
  Signal (*values)(const Dataset&) = nullptr;
  Signal (*field)(const Dataset&, Call&) = nullptr;

  /// The signal that the options name, for filter, enhance, histogram and kernel. On the root rank.
  std::unique_ptr<DomainSignal> (*select)(const Dataset&, Call&) = nullptr;

  /// Collective.
  void (*denoise)(const Dataset&, Call&) = nullptr;
  /// On the root rank. The options have the seed and the distribution.
  void (*add_noise)(const Dataset&, Call&, NoiseOptions) = nullptr;
  /// On the root rank. The other dataset may be of any domain.
  void (*compare)(const Dataset&, const Dataset&, Call&) = nullptr;
  /// What render() draws. A grid has none, since its pictures have no camera.
  ShownShape (*shown_shape)(const Dataset&, Call&) = nullptr;
  void (*describe)(const Dataset&, Call&) = nullptr;
};

std::span<const DomainEntry> domain_table();

/// By its value, or else by its file. Throws InputError if it is empty, or no domain's.
const DomainEntry& domain_of(const Dataset& data);

/// That of the root rank's dataset. Collective.
const DomainEntry& domain_of(const Dataset& data, const Ranks& ranks);

/// Throws InputError, which says what the data is and what does take it.
[[noreturn]] void refuse_domain(const Dataset& data, const Call& call);

/// DomainEntry::read, for a function that returns the value.
template <auto read>
std::shared_ptr<const void> read_shared(const std::filesystem::path& file) {
  return std::make_shared<decltype(read(file))>(read(file));
}

/// The entry for values of this type; null if there is none.
const DomainEntry* domain_with(const std::type_info* type);

/// DomainEntry::read and write, by the registry of formats.
template <class T>
std::shared_ptr<const void> read_value(const std::filesystem::path& file) {
  return std::make_shared<T>(std::any_cast<T>(read_as(domain_with(&typeid(T))->name, file)));
}

template <class T>
Losses write_value(const std::filesystem::path& file, const Dataset& data) {
  return write_as(domain_with(&typeid(T))->name, file, &data.as<T>());
}

inline bool always(const std::filesystem::path& /*file*/) { return true; }

/// A valid copy of the value in memory, or else what `read` makes of the file.
template <class T>
T load(const Dataset& data, T (*read)(const std::filesystem::path&)) {
  if (!data.holds<T>() && !data.file().empty()) return read(data.file());
  validate(data.as<T>());
  return data.as<T>();
}

}  // namespace selvage::detail
