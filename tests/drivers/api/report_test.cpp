#include <catch2/catch.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/operations.hpp>

#include "scratch.hpp"

namespace selvage {

TEST_CASE("a report needs no other file, and no domain but a Laplacian", "[api]") {
  const testing::Scratch scratch;
  const Laplacian path{Eigen::ArrayXd::Ones(3), {{0, 1, 1}, {1, 2, 1}}};
  FilterOptions options{.method = Method::blur, .signal = Eigen::Array3d(0, 9, 0), .ranks = Ranks::solo()};
  options.report = scratch / "r.html";
  // What the caller writes during the call is none of its outputs, and so does not wait.
  options.progress = [&](double /*done*/) {
    detail::write_file(scratch / "log", "running");
    CHECK(std::filesystem::remove(scratch / "log"));
  };
  filter(path, options);
  const std::string page = detail::read_file(scratch / "r.html");
  CHECK(page.find("All 3 elements changed") != std::string::npos);
  CHECK(page.find("Name a file for: IN, OUT, --signal.") != std::string::npos);
}

}  // namespace selvage
