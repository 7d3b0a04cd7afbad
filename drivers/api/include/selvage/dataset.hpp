#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <typeinfo>
#include <vector>

#include <selvage/cloud.hpp>
#include <selvage/complex.hpp>
#include <selvage/graph.hpp>
#include <selvage/image_file.hpp>
#include <selvage/mesh.hpp>
#include <selvage/ranks.hpp>
#include <selvage/signal_file.hpp>
#include <selvage/skeleton.hpp>
#include <selvage/tet_mesh.hpp>

namespace selvage {

class Dataset;

namespace detail {

struct Contents;
Dataset dataset_with(std::shared_ptr<const Contents> contents);
const Contents& contents_of(const Dataset& data);

template <class T, class... Types>
concept OneOf = (std::same_as<T, Types> || ...);

}  // namespace detail

/// A domain with its fields, from a file or from arrays: what the operations take and give. It never changes, so
/// copies are cheap, and several threads may use one.
///
/// With several ranks, the root rank's dataset is the one that counts, and the others may be empty. Only a texture
/// under the blur "mipmap" must be on all ranks, with its mesh and its guide.
class Dataset {
 public:
  Dataset() = default;

  /// Move the value in to save a copy. A Laplacian stands for a domain of your own.
  template <detail::OneOf<Mesh, Cloud, Image, TetMesh, NamedGraph, Complex, Table, Laplacian, Skeleton> T>
  Dataset(T value) : Dataset(typeid(T), std::make_shared<T>(std::move(value))) {}

  /// A file that each operation reads as it needs it. Of a NIfTI or .npy volume, a rank then reads only its own share.
  explicit Dataset(std::filesystem::path file);

  bool empty() const { return contents_ == nullptr; }
  /// Where it came from; empty if it was made in memory.
  const std::filesystem::path& file() const;

  /// Whether it has a value of this type in memory.
  template <class T>
  bool holds() const {
    return find(typeid(T)) != nullptr;
  }

  /// The Mesh, Cloud, Image or other value, which lives as long as the dataset. A file that has not been read yet is
  /// read as that type. Throws InputError if it is something else.
  template <class T>
  const T& as() const {
    return *static_cast<const T*>(get(typeid(T)));
  }

  /// The signal that an operation computed, or else the values of an image or a table, or the points of a shape.
  /// A signal on a graph or a complex has its rows in the order that they were given in.
  Signal values() const;

  /// A field of a mesh, a cloud or a volume mesh, by any name that FilterOptions::signal takes. `on` is as in those
  /// options. Throws InputError if there is none.
  Signal field(const std::string& name, const std::string& on = {}) const;

 private:
  Dataset(const std::type_info& type, std::shared_ptr<const void> value);
  const void* find(const std::type_info& type) const;
  const void* get(const std::type_info& type) const;

  friend Dataset detail::dataset_with(std::shared_ptr<const detail::Contents> contents);
  friend const detail::Contents& detail::contents_of(const Dataset& data);
  std::shared_ptr<const detail::Contents> contents_;
};

/// Reads a file of any format, on the root rank. A table, a .npy array, a graph or a complex is only checked to be
/// there: the operation reads it, since its options say what the columns and axes hold.
/// Collective. Throws InputError, with the line or byte, if the file is missing or malformed.
Dataset read(const std::filesystem::path& file, const Ranks& ranks = default_ranks());

/// Writes the format that the extension names, on the root rank. In the format that the data came from, all that did
/// not change is kept. A table's name gets a filtered signal alone. Returns a warning if the format cannot hold
/// everything. A failure leaves an earlier file whole. Collective.
std::vector<std::string> write(const std::filesystem::path& file, const Dataset& data,
                               const Ranks& ranks = default_ranks());

}  // namespace selvage
