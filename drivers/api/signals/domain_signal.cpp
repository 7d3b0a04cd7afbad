#include "domain_signal.hpp"

#include <fmt/format.h>

#include <selvage/detail/file.hpp>

#include "domains/texture.hpp"

namespace selvage::detail {

std::unique_ptr<DomainSignal> select_signal(const Dataset& data, Call& call) {
  if (call.options.mesh) return std::make_unique<TextureSignal>(data, call);
  const DomainEntry& domain = domain_of(data);
  if (domain.select == nullptr) refuse(name_of(data), fmt::format("{} has no signal", domain.noun));
  return domain.select(data, call);
}

std::vector<int> connected_elements(const Laplacian& laplacian) {
  std::vector<int> representatives(laplacian.masses.size(), -1);
  for (const Edge& edge : laplacian.edges) {
    for (const Index end : {edge.a, edge.b}) representatives[end] = int(end);
  }
  return representatives;
}

Table table_with_rows(const Input& input, Index rows, std::string_view elements) {
  Table table = table_of(input);
  if (table.values.rows() != rows)
    refuse(input.name(), fmt::format("{} rows, but there are {} {}", table.values.rows(), rows, elements));
  return table;
}

}  // namespace selvage::detail
