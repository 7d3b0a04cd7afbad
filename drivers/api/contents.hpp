#pragma once

#include <map>
#include <mutex>
#include <typeindex>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/option_types.hpp>

namespace selvage::detail {

/// A short phrase for each thing that a file does not keep, such as "normals".
using Losses = Phrases;

/// What a Dataset holds.
struct Contents {
  std::filesystem::path file;
  /// Null for a file that has not been read.
  const std::type_info* type = nullptr;
  std::shared_ptr<const void> value;

  /// In the result of an operation, these may stand in for those of the value's domain.
  std::function<Signal()> values;
  std::function<Losses(const std::filesystem::path&)> write;

  /// For a signal whose rows are not in the order of its domain: what that domain needs to take it as an input again.
  std::any layout;

  /// What Dataset::as has read of the file.
  mutable std::map<std::type_index, std::shared_ptr<const void>> parsed;
  mutable std::mutex parsing;
};

/// The data of a Result.
template <class T>
Dataset result_data(std::shared_ptr<T> value, std::function<Signal()> values,
                    std::function<Losses(const std::filesystem::path&)> write, std::any layout = {}) {
  const auto contents = std::make_shared<Contents>();
  contents->type = &typeid(T);
  contents->value = std::move(value);
  contents->values = std::move(values);
  contents->write = std::move(write);
  contents->layout = std::move(layout);
  return dataset_with(contents);
}

/// For messages: its file, or else a phrase such as "the mesh".
std::string name_of(const Dataset& data);

/// One warning for all that the file does not keep, or none.
std::vector<std::string> loss_warnings(const std::filesystem::path& file, const Losses& lost);

/// Whether it is an array, or names a table's file.
inline bool is_table(const Input& input) { return input.in_memory() || signal_format(input.name()) != nullptr; }
/// Throws InputError if it has no column, or not as many names.
Table table_of(const Input& input);

/// Contents::layout, if it is a T.
template <class T>
const T* layout_of(const Input& input) {
  return std::any_cast<T>(&contents_of(input.data()).layout);
}

/// The data, or else the file that it names.
inline Dataset dataset_of(const Input& input) { return !input.in_memory() ? Dataset(input.name()) : input.data(); }

}  // namespace selvage::detail
