// Writes noisy inputs of any size, a piece at a time, for the benchmarks of scale.
//
// usage: selvage_large mesh FACES OUT.ply          a torus with creases
//        selvage_large cloud POINTS OUT.ply        points on it, in random order
//        selvage_large volume VOXELS OUT.npy       a cube with a ball and stripes
//        selvage_large graph EDGES OUT.edges       a lattice with ten neighbours to a node, numbered in no order. Its
//                                                  values, a checkerboard, go to OUT.npy

#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <numbers>
#include <numeric>
#include <random>
#include <string>
#include <vector>

namespace {

using Count = std::int64_t;
constexpr double turn = 2 * std::numbers::pi;

class Output {
 public:
  explicit Output(const std::filesystem::path& file) : text(file, std::ios::binary) {
    text.exceptions(std::ios::failbit | std::ios::badbit);
  }

  template <class T>
  void put(const T& value) {
    text.write(reinterpret_cast<const char*>(&value), sizeof value);
  }
  float noisy(double value, double deviation) { return float(value + deviation * normal_(random_)); }
  double angle() { return std::uniform_real_distribution(0.0, turn)(random_); }

  void put_torus_point(double u, double v, double deviation) {
    const double tube = 0.4 + 0.05 * std::abs(std::sin(3 * u)), radius = 1 + tube * std::cos(v);
    for (const double x : {radius * std::cos(u), radius * std::sin(u), tube * std::sin(v)}) put(noisy(x, deviation));
  }

  void begin_ply(Count vertices, Count faces) {
    text << "ply\nformat binary_little_endian 1.0\nelement vertex " << vertices
         << "\nproperty float x\nproperty float y\nproperty float z\n";
    if (faces > 0) text << "element face " << faces << "\nproperty list uchar int vertex_indices\n";
    text << "end_header\n";
  }

  void begin_npy(const std::string& shape) {
    std::string header = "{'descr': '<f4', 'fortran_order': False, 'shape': (" + shape + ")}";
    header.resize(117, ' ');
    text << "\x93NUMPY\1" << '\0';
    put(std::uint16_t(header.size() + 1));
    text << header << '\n';
  }

  std::ofstream text;

 private:
  std::mt19937_64 random_;
  std::normal_distribution<double> normal_;
};

void write_torus(double faces, Output out) {
  const int across = int(std::sqrt(faces / 5)), along = across * 5 / 2, count = across * along;
  out.begin_ply(count, Count{2} * count);
  for (int v = 0; v < count; ++v) {
    const int ring = v / across;
    out.put_torus_point(turn * ring / along, turn * (v % across) / across, 0.2 * turn / along);
  }
  for (int v = 0; v < count; ++v) {
    const int next = v / across * across + (v + 1) % across, opposite = (next + across) % count;
    for (const std::array<int, 3>& face : {std::array{v, (v + across) % count, opposite}, {v, opposite, next}}) {
      out.put(std::uint8_t{3});
      out.put(face);
    }
  }
}

void write_points(double count, Output out) {
  out.begin_ply(Count(count), 0);
  for (Count k = 0; k < Count(count); ++k) {
    const double u = out.angle();
    out.put_torus_point(u, out.angle(), 2 / std::sqrt(count));
  }
}

void write_volume(double voxels, Output out) {
  const Count side = std::lround(std::cbrt(voxels));
  const std::string length = std::to_string(side) + ",";
  out.begin_npy(length + length + length);
  const auto centred = [&](Count place) { return double(place % side) / double(side) - 0.5; };
  for (Count k = 0; k < side * side * side; ++k) {
    const bool inside = std::hypot(centred(k), centred(k / side), centred(k / side / side)) < 0.35;
    out.put(out.noisy((inside ? 300 : 200) + (k % side / 25 % 2 == 0 ? 0 : 30), 10));
  }
}

void write_graph(double edges, std::filesystem::path file) {
  const auto side = Count(std::ceil(std::sqrt(edges / 5))) + 2, nodes = side * side;
  auto stride = Count(0.618 * double(nodes));
  while (std::gcd(stride, nodes) != 1) ++stride;
  Output list(file), values(file.replace_extension(".npy"));
  std::vector<float> signal(nodes);
  for (Count k = 0; k < nodes; ++k) {
    const Count x = k % side, y = k / side;
    signal[k * stride % nodes] = values.noisy(double((x / 40 + y / 40) % 2), 0.2);
    for (const auto& [dx, dy] : {std::pair{1, 0}, {-1, 1}, {0, 1}, {1, 1}, {2, 0}}) {
      if (x + dx >= 0 && x + dx < side && y + dy < side)
        list.text << k * stride % nodes << ' ' << (k + dx + dy * side) * stride % nodes << '\n';
    }
  }
  values.begin_npy(std::to_string(nodes) + ",");
  for (const float value : signal) values.put(value);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const double size = std::stod(words.at(1));
  if (words[0] == "mesh") {
    write_torus(size, Output(words.at(2)));
  } else if (words[0] == "cloud") {
    write_points(size, Output(words.at(2)));
  } else if (words[0] == "volume") {
    write_volume(size, Output(words.at(2)));
  } else if (words[0] == "graph") {
    write_graph(size, words.at(2));
  } else {
    throw std::invalid_argument(words[0]);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "selvage_large: expected mesh, cloud, volume or graph, a size and a file: %s\n", error.what());
  return 1;
}
