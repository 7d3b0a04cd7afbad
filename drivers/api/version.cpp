#include <selvage/version.hpp>

namespace selvage {

std::string_view version() { return SELVAGE_VERSION; }

}  // namespace selvage
