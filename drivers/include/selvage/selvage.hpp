#pragma once

/// The whole public interface, but for <selvage/petsc.hpp>, which needs PETSc's headers, and
/// <selvage/boost_graph.hpp>, which needs Boost's. Include these three only: the other headers state the contracts, but
/// their names may change. Nothing in the namespace `detail` is promised.

#include <selvage/box.hpp>
#include <selvage/circle.hpp>
#include <selvage/cloud_file.hpp>
#include <selvage/cloud_laplacian.hpp>
#include <selvage/cloud_quadrics.hpp>
#include <selvage/cochain.hpp>
#include <selvage/compare.hpp>
#include <selvage/complex_laplacian.hpp>
#include <selvage/denoise.hpp>
#include <selvage/descriptor.hpp>
#include <selvage/error.hpp>
#include <selvage/experiment.hpp>
#include <selvage/filters.hpp>
#include <selvage/folder.hpp>
#include <selvage/function_blur.hpp>
#include <selvage/graph_file.hpp>
#include <selvage/grid_blur.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/histogram_filters.hpp>
#include <selvage/histograms.hpp>
#include <selvage/image_file.hpp>
#include <selvage/interval.hpp>
#include <selvage/linear_operator.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/mesh_laplacian.hpp>
#include <selvage/mesh_texture.hpp>
#include <selvage/noise.hpp>
#include <selvage/operations.hpp>
#include <selvage/partition.hpp>
#include <selvage/product.hpp>
#include <selvage/projective.hpp>
#include <selvage/quadrics.hpp>
#include <selvage/regions.hpp>
#include <selvage/render.hpp>
#include <selvage/responses.hpp>
#include <selvage/runtime.hpp>
#include <selvage/sampled_manifold.hpp>
#include <selvage/signal_file.hpp>
#include <selvage/skeleton.hpp>
#include <selvage/sphere.hpp>
#include <selvage/tet_laplacian.hpp>
#include <selvage/tet_mesh_file.hpp>
#include <selvage/texture.hpp>
#include <selvage/version.hpp>
