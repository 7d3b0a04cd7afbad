#pragma once

#include <selvage/laplacian.hpp>

namespace selvage::detail {

/// Edge stopping, as in Perona–Malik diffusion: each edge's weight is divided by (1 + d²/σ²)², with d the distance
/// between the guide's values at its ends. Heat then hardly crosses the guide's edges. The result shares its working
/// memory with `laplacian`, which must have been given by its edges. The guide must be finite. Collective.
LaplaceOperator edge_stopping_laplacian(const LaplaceOperator& laplacian, const Signal& guide, double sigma);

}  // namespace selvage::detail
