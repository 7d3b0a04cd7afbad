// Two timings that need C++. Each prints its figures on one line.
//
// usage: selvage_kernels zheng IN OUT    the baseline denoiser: its seconds, without the files
//        selvage_kernels sweep IN        GB/s of the panel sweep on the mesh's faces, and of a plain stream

#include <petsclog.h>
#include <Eigen/Geometry>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <utility>

#include <selvage/detail/pack.hpp>
#include <selvage/error.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/mesh_laplacian.hpp>
#include <selvage/runtime.hpp>

namespace {

using namespace selvage;

double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The local scheme of Zheng, Fu, Au and Tai, "Bilateral Normal Filtering for Mesh Denoising" (2011), for triangles: 20
/// filters over the faces that share a vertex, and 10 of Sun's vertex updates. In floats, with spatial weights made
/// once.
void zheng(Mesh& mesh) {
  using Vector = Eigen::Array4f;
  const auto count = int(mesh.faces.size());
  std::vector<int> first(mesh.vertices.rows() + 2), faces_at(3 * count);
  for (const int v : mesh.faces.corners()) ++first[v + 2];
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (int k = 0; k < 3 * count; ++k) faces_at[first[mesh.faces.corners()[k] + 1]++] = k / 3;

  std::vector<Vector> points(mesh.vertices.rows(), Vector::Zero()), centres(count), normals(count, Vector::Zero());
  for (std::size_t v = 0; v < points.size(); ++v) points[v].head<3>() = mesh.vertices.row(Index(v)).cast<float>();
  const auto find_centres = [&] {
    for (int f = 0; f < count; ++f)
      centres[f] = (points[mesh.faces[f][0]] + points[mesh.faces[f][1]] + points[mesh.faces[f][2]]) / 3;
  };
  find_centres();
  std::vector<float> areas(count), weights;
  for (int f = 0; f < count; ++f) {
    const Eigen::RowVector3f normal = detail::area_normal(mesh, f).cast<float>();
    areas[f] = normal.norm();
    normals[f].head<3>() = normal.normalized();
  }

  // Neighbouring centres lie about 0.6 edges apart.
  const auto spatial = float(-0.5 / std::pow(0.6 * mesh.mean_edge_length(), 2)), angular = -0.5F / (0.35F * 0.35F);
  std::vector<int> starts{0}, neighbours, seen(count, -1);
  for (int f = 0; f < count; ++f, starts.push_back(int(neighbours.size()))) {
    for (const int v : mesh.faces[f]) {
      for (const int g : std::span(faces_at).subspan(first[v], first[v + 1] - first[v])) {
        if (std::exchange(seen[g], f) == f) continue;
        neighbours.push_back(g);
        weights.push_back(areas[g] * std::exp(spatial * (centres[f] - centres[g]).square().sum()));
      }
    }
  }

  std::vector<Vector> next(count);
  for (int iteration = 0; iteration < 20; ++iteration, normals.swap(next)) {
    for (int f = 0; f < count; ++f) {
      Vector sum = Vector::Zero();
      for (int k = starts[f]; k < starts[f + 1]; ++k)
        sum += weights[k] * std::exp(angular * (normals[f] - normals[neighbours[k]]).square().sum()) *
               normals[neighbours[k]];
      next[f] = sum.matrix().normalized();
    }
  }
  for (int iteration = 0; iteration < 10; ++iteration, find_centres()) {
    for (std::size_t v = 0; v < points.size(); ++v) {
      Vector move = Vector::Zero();
      for (int k = first[v]; k < first[v + 1]; ++k)
        move += normals[faces_at[k]] * (normals[faces_at[k]] * (centres[faces_at[k]] - points[v])).sum();
      points[v] += move / float(std::max(first[v + 1] - first[v], 1));
    }
  }
  for (std::size_t v = 0; v < points.size(); ++v) mesh.vertices.row(Index(v)) = points[v].head<3>().cast<double>();
}

/// A sweep reads three panels, writes one of them, and reads three columns and weights for each row. The stream does
/// the same to three panels with no neighbours.
void print_bandwidths(const Mesh& mesh) {
  using detail::Lanes;
  const HeatStep heat(LaplaceOperator(face_laplacian(mesh, FaceLaplacian::uniform), Ranks({.threads = 1})),
                      {.sigma = 3 * mesh.mean_edge_length(), .solver = Solver::chebyshev});
  const auto fill = [](detail::IndexRange /*panel*/, std::span<const int> faces, Lanes* rows) {
    for (const int f : faces) rows++->fill(float(f % 7));
  };
  std::vector<Lanes> a(heat.size()), b = a, c = a;
  double sweep = 0, stream = 0;
  for (int round = 0; round < 5; ++round) {
    PetscLogDouble before = 0, after = 0;
    PetscGetFlops(&before);
    const double seconds = seconds_of([&] {
      static_cast<const detail::PanelBlur&>(heat).apply(
          1, fill, [](auto&&...) {}, HeatStep::Sharing::evenly);
    });
    PetscGetFlops(&after);
    constexpr double flops_per_row = 11 * detail::lane_count, bytes_per_row = 4 * sizeof(Lanes) + 24;
    sweep = std::max(sweep, (after - before) / flops_per_row * bytes_per_row / seconds);
    const double plain = seconds_of([&] {
      detail::vectorised([&]<class V>() {
        for (std::size_t i = 0; i < a.size(); ++i) (V(a[i]) * 0.5F + b[i] + c[i]).store(a[i]);
      });
    });
    stream = std::max(stream, double(4 * sizeof(Lanes) * a.size()) / plain);
  }
  std::printf("%g %g\n", sweep / 1e9, stream / 1e9);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const Runtime runtime;
  if (words.size() == 3 && words[0] == "zheng") {
    Mesh mesh = read_mesh(words[1]);
    std::printf("%g\n", seconds_of([&] { zheng(mesh); }));
    write_mesh(words[2], mesh);
  } else if (words.size() == 2 && words[0] == "sweep") {
    print_bandwidths(read_mesh(words[1]));
  } else {
    throw InputError("expected `zheng IN OUT` or `sweep IN`");
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "selvage_kernels: %s\n", error.what());
  return 1;
}
