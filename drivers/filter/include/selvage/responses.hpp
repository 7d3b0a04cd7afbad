#pragma once

#include <string_view>

#include <selvage/spectral.hpp>

namespace selvage {

/// The filter or the bank that --response takes under this name, such as "heat:2", "band-pass:1,3" or "meyer:4".
/// `bound` is the Laplacian's eigenvalue_bound(). Throws InputError, which lists the names, for any other text.
std::vector<Response> named_responses(std::string_view name, double bound);

/// One response for each column after the first, which holds rising eigenvalues. It is linear between the rows, and
/// constant beyond them. Throws InputError for any other table.
std::vector<Response> tabulated_responses(const Signal& table);

}  // namespace selvage
