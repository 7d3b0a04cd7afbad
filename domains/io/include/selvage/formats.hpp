#pragma once

#include <string>

namespace selvage {

/// The file formats that are known, with a line for each domain, such as "mesh: OBJ (.obj), OFF (.off)".
std::string describe_formats();

}  // namespace selvage
