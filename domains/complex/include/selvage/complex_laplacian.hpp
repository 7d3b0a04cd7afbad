#pragma once

#include <selvage/complex.hpp>
#include <selvage/laplacian.hpp>

/// Laplacians with a row for each of complex.simplices(k). They throw InputError if there are none, or as that does.
namespace selvage {

/// For values that have no orientation. Vertices are neighbours if they share an edge, and other simplices if they
/// share a face, as any two with a common coface do. Each face gives each of its simplices a weight of one in all, and
/// a mass is half the weighted degree, so sigma counts hops.
///
/// Where over 65 simplices meet at a face, each is joined to a fixed scattering of 64 of the others, so the cost stays
/// linear. Only there does the numbering of the vertices affect the result.
Laplacian adjacency_laplacian(const Complex& complex, int k);

/// For cochains: the combinatorial Hodge Laplacian ∂ᵀ∂ + ∂∂ᵀ, with unit masses. Its weights have either sign, so use it
/// with <selvage/cochain.hpp>. It has an entry for each pair of simplices that share a face but no coface, and throws
/// InputError if the pairs are too many to list.
Laplacian hodge_laplacian(const Complex& complex, int k);

/// The same masses and the absolute values of the weights, with no absorption. Its heat step spreads as Hodge's does,
/// but is positive, keeps constants and ignores orientations, and so can normalise filter_cochain.
Laplacian unsigned_laplacian(Laplacian hodge);

}  // namespace selvage
