#include <selvage/detail/graph_files.hpp>

#include "graph.hpp"

namespace selvage::detail {
namespace {

Losses write_graph_data(const std::filesystem::path& file, const Dataset& data) {
  Losses lost = write_value<NamedGraph>(file, data);
  if (lower_extension(data.file()) == ".graphml" && !read_graphml(data.file())->names().empty())
    lost.emplace_back("the nodes' attributes");
  return lost;
}

}  // namespace

DomainEntry graph_domain() {
  return {.name = "graph",
          .noun = "a graph",
          .type = typeid(NamedGraph),
          .read = read_value<NamedGraph>,
          .write = write_graph_data,
          .is_read_later = always,
          .select = select_on_graph};
}

}  // namespace selvage::detail
