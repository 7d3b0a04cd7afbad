#include "domain_table.hpp"

// Declares a function that one domain's file defines, and adds its result to the list.
#define SELVAGE_DOMAIN(function) \
  extern DomainEntry function(); \
  list.push_back(function())

namespace selvage::detail {

static std::vector<DomainEntry> list_domains() {
  std::vector<DomainEntry> list;
  SELVAGE_DOMAIN(mesh_domain);
  SELVAGE_DOMAIN(cloud_domain);
  SELVAGE_DOMAIN(grid_domain);
  SELVAGE_DOMAIN(tetrahedra_domain);
  SELVAGE_DOMAIN(graph_domain);
  SELVAGE_DOMAIN(complex_domain);
  SELVAGE_DOMAIN(table_domain);
  SELVAGE_DOMAIN(laplacian_domain);
  SELVAGE_DOMAIN(skeleton_domain);
  // The last takes the files of any domain that has no entry above.
  SELVAGE_DOMAIN(plain_domain);
  return list;
}

std::span<const DomainEntry> domain_table() {
  static const std::vector<DomainEntry> list = list_domains();
  return list;
}

}  // namespace selvage::detail
