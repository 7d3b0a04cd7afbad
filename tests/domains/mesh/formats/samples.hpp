#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <string_view>
#include <vector>

#include <selvage/mesh_file.hpp>

#include "scratch.hpp"

// One unit square of two triangles, in each format.
namespace selvage::testing {

inline const Points square_vertices{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}};
inline const Faces square_faces = Eigen::Matrix<int, 2, 3>{{0, 1, 2}, {0, 2, 3}};

inline Mesh mesh_of(std::string_view name, std::string_view bytes) { return read_mesh(Scratch().write(name, bytes)); }

template <class... Numbers>
std::string pack(std::endian order, Numbers... numbers) {
  const auto one = [&](auto number) {
    auto raw = std::bit_cast<std::array<char, sizeof number>>(number);
    if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
    return std::string(raw.begin(), raw.end());
  };
  return (one(numbers) + ...);
}

inline std::string square_ply_header(const std::string& format) {
  return "ply\nformat " + format +
         " 1.0\nMade by a scanner\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
         "property uchar grade\nelement face 2\nproperty list uchar int vertex_indices\nproperty short part\n"
         "element camera 1\nproperty list uchar float view\nend_header\n";
}

inline const std::string square_ascii_ply =
    square_ply_header("ascii") + "0 0 0 10\n1 0 0 11\n1.0 1.0 0.0 12\n0 1 0 13\n3 0 1 2 -7\n3 0 2 3 8\n1 9\n";

inline std::string square_binary_ply(std::endian order) {
  std::string bytes = square_ply_header(order == std::endian::big ? "binary_big_endian" : "binary_little_endian");
  for (char v = 0; v < 4; ++v) {
    const Eigen::RowVector3f point = square_vertices.row(v).cast<float>();
    bytes += pack(order, point.x(), point.y(), point.z(), static_cast<char>(10 + v));
  }
  return bytes + pack(order, '\3', 0, 1, 2, short{-7}, '\3', 0, 2, 3, short{8}, '\1', 9.0F);
}

inline std::string square_binary_stl() {
  constexpr auto order = std::endian::little;
  return "solid" + std::string(75, ' ') + pack(order, 2) +
         pack(order, 0.F, 0.F, 1.F, 0.F, 0.F, 0.F, 1.F, 0.F, 0.F, 1.F, 1.F, 0.F, short{0x7c00}) +
         pack(order, 0.F, 0.F, 1.F, -0.F, 0.F, 0.F, 1.F, 1.F, 0.F, 0.F, 1.F, 0.F, short{0});
}

inline const std::string square_ascii_stl =
    "solid one\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 0\nendloop\nendfacet\nendsolid\n"
    "SOLID two\nFACET NORMAL 0 0 1\nOUTER LOOP\nVERTEX -0 0 0\nVERTEX 1.0 1 0\nVERTEX 0 1 "
    "0\nENDLOOP\nENDFACET\nENDSOLID";

inline const std::string square_obj = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3\nf 1 3 4\n";
inline const std::string square_off = "OFF\n4 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2\n3 0 2 3\n";

struct Sample {
  std::string name;
  std::string bytes;
  std::string format;
};

inline std::vector<Sample> square_samples() {
  std::string utf16 = "\xff\xfe";
  for (const char c : square_obj) utf16 += {c, '\0'};
  return {
      {"plain.obj", square_obj, "OBJ"},
      {"utf16.obj", utf16, "OBJ"},
      {"ODD.OBJ", "\ufeffv 0 0 0\r\nv +1,0 \\\r\n 0 0 # c:\\\r\nv 1 1 0\r\nf -3 -2\\\r\n-1\r\nf 1 3 4\r\nv 0 1 0",
       "OBJ"},
      {"mac.obj", "v 0 0 0\rv 1 0 0\rv 1 1 0\rv 0 1 0\rvt 0 0\rvn 0 0 1\rf 1/1 2/1 3/1\rf 1//1 3/1/1 4//-1\r", "OBJ"},
      {"plain.off", square_off, "OFF"},
      {"glued.off", "# note\nOFF4 2 0\n0 0 0\n1 0 0\n\n1 1 0\n0 1 0\n3 0 1 2 255 0 0\n3 0 2 3", "OFF"},
      {"ascii.ply", square_ascii_ply, "PLY (ASCII)"},
      {"little.ply", square_binary_ply(std::endian::little), "PLY (binary, little-endian)"},
      {"big.ply", square_binary_ply(std::endian::big), "PLY (binary, big-endian)"},
      {"ascii.stl", square_ascii_stl, "STL (ASCII)"},
      {"binary.stl", square_binary_stl(), "STL (binary)"},
  };
}

}  // namespace selvage::testing
