#pragma once

#include "legacy_vtk.hpp"
#include "vtk_attributes.hpp"
#include "vtk_cells.hpp"
#include "vtu.hpp"

/// What the formats of VTK's surfaces and of its clouds share.
namespace selvage::detail {

template <class Source>
std::shared_ptr<const TetSource> parsed_vtk(const std::filesystem::path& file, std::string bytes) {
  const auto source = std::make_shared<Source>();
  source->take(file, std::move(bytes));
  source->load();
  return source;
}

/// By the types of the cells, which are all that it reads.
template <class Source>
std::string_view domain_of_vtk_file(const std::filesystem::path& file) {
  Source source;
  source.take(file, read_file(file));
  return domain_of_vtk_cells(source.cell_types());
}

}  // namespace selvage::detail
