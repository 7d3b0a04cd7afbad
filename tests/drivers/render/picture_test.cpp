#include <selvage/detail/colour_scale.hpp>
#include <selvage/render.hpp>

#include <png.h>
#include <algorithm>
#include <catch2/catch.hpp>
#include <limits>

#include <selvage/detail/shapes.hpp>
#include <selvage/error.hpp>

namespace selvage {
namespace {

Eigen::Array3i pixel_at(const Picture& picture, int x, int y) {
  const std::uint8_t* rgb = &picture.rgb.at(3 * (y * picture.width + x));
  return {rgb[0], rgb[1], rgb[2]};
}
bool is_white(const Eigen::Array3i& rgb) { return (rgb == 255).all(); }
bool is_yellow(const Eigen::Array3i& rgb) { return rgb[0] > 2 * rgb[2] && rgb[1] > 2 * rgb[2]; }
bool is_violet(const Eigen::Array3i& rgb) { return rgb[2] > rgb[0] && rgb[0] > rgb[1]; }

int largest_change(const Picture& a, const Picture& b) {
  int largest = 0;
  for (std::size_t k = 0; k < a.rgb.size(); ++k) largest = std::max(largest, std::abs(a.rgb[k] - b.rgb.at(k)));
  return largest;
}

/// A frame whose width and height are equal spans pixels 8.5 to 91.5 both ways.
RenderOptions head_on(double azimuth = 0, double elevation = 0) {
  return {.width = 100, .height = 100, .azimuth = azimuth, .elevation = elevation};
}

Mesh unit_square() { return {Points{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}, Eigen::MatrixXi{{0, 1, 2, 3}}}; }

TEST_CASE("a nearer face hides a farther one, whichever comes first", "[render]") {
  Mesh sheets{Points(8, 3), Eigen::MatrixXi{{0, 1, 2, 3}, {4, 5, 6, 7}}};
  sheets.vertices << unit_square().vertices, unit_square().vertices;
  sheets.vertices.col(2).tail(4).setOnes();
  const Attribute number{"", Elements::faces, Eigen::Array2d(0, 1)};
  CHECK(is_yellow(pixel_at(render(sheets, number, head_on()), 50, 50)));
  CHECK(is_violet(pixel_at(render(sheets, number, head_on(180)), 50, 50)));
}

TEST_CASE("x runs right and y up, and the angles take the camera towards them", "[render]") {
  const Mesh cube = detail::box(1);
  const Attribute x{"", Elements::vertices, cube.vertices.col(0)}, y{"", Elements::vertices, cube.vertices.col(1)};
  CHECK(is_violet(pixel_at(render(cube, x, head_on()), 11, 50)));
  CHECK(is_yellow(pixel_at(render(cube, x, head_on()), 88, 50)));
  CHECK(is_yellow(pixel_at(render(cube, y, head_on()), 50, 11)));
  CHECK(is_yellow(pixel_at(render(cube, x, head_on(90, 0)), 50, 50)));
  CHECK(is_yellow(pixel_at(render(cube, y, head_on(0, 90)), 50, 50)));
}

TEST_CASE("faces meet with no crack, and a concave polygon keeps its notch", "[render]") {
  const Picture whole = render(unit_square(), head_on());
  CHECK(largest_change(render(detail::box(37), head_on()), whole) <= 1);

  const Mesh notched{Points{{0, 1, 0}, {0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0.5, 0.3, 0}},
                     Eigen::MatrixXi{{0, 1, 2, 3, 4}}};
  const Picture picture = render(notched, head_on());
  CHECK(is_white(pixel_at(picture, 50, 30)));
  CHECK((pixel_at(picture, 15, 40) == pixel_at(whole, 15, 40)).all());
}

TEST_CASE("the picture does not depend on place, scale, winding or unused vertices", "[render]") {
  const Mesh sphere = detail::icosphere(1);
  Mesh other{Points::Zero(sphere.vertices.rows() + 1, 3), {}};
  other.vertices.topRows(sphere.vertices.rows()) = sphere.vertices.array() / 8 + 5e6;
  for (Index f = 0; f < sphere.faces.size(); ++f) {
    other.faces.push_back({sphere.faces[f][0], sphere.faces[f][2], sphere.faces[f][1]});
  }
  CHECK(largest_change(render(other, head_on(20, 10)), render(sphere, head_on(20, 10))) <= 1);
}

TEST_CASE("a slope of two degrees shows", "[render]") {
  Mesh tilted = unit_square();
  tilted.vertices.col(2) = 0.035 * tilted.vertices.col(1);
  const auto shade = [](const Mesh& mesh) { return pixel_at(render(mesh, head_on()), 50, 50)[1]; };
  CHECK(std::abs(shade(tilted) - shade(unit_square())) >= 3);
}

TEST_CASE("the frame fixes the camera, and a caption does not move it", "[render]") {
  const Mesh frame = unit_square();
  Mesh quarter = frame;
  quarter.vertices /= 2;
  RenderOptions options = head_on();
  options.frame = &frame;
  const Picture plain = render(quarter, options);
  CHECK_FALSE(is_white(pixel_at(plain, 49, 50)));
  CHECK(is_white(pixel_at(plain, 50, 50)));
  CHECK(is_white(pixel_at(plain, 49, 49)));

  options.caption = GENERATE(std::string("19° off"), std::string(500, 'W'), std::string("cut \xE2\x88"));
  const Picture captioned = render(quarter, options);
  CHECK(captioned.rgb != plain.rgb);
  CHECK(std::equal(plain.rgb.begin() + 3 * 100 * 9, plain.rgb.end(), captioned.rgb.begin() + 3 * 100 * 9));
}

TEST_CASE("a missing value is grey near its vertex only", "[render]") {
  const double missing = std::numeric_limits<double>::quiet_NaN();
  const Picture picture = render(unit_square(), {"", Elements::vertices, Eigen::Array4d(missing, 0, 1, 1)}, head_on());
  const Eigen::Array3i corner = pixel_at(picture, 15, 85);
  CHECK(corner.minCoeff() == corner.maxCoeff());
  CHECK_FALSE(is_white(corner));
  CHECK(is_violet(pixel_at(picture, 85, 88)));
}

TEST_CASE("ticks are round numbers at any magnitude", "[render]") {
  const auto labels = [](double least, double greatest) {
    std::string text;
    for (const auto& tick : detail::ColourScale(Eigen::Array2d(least, greatest)).ticks(2)) text += tick.label + ";";
    return text;
  };
  CHECK(labels(0.1, 0.3) == "0.1;0.2;0.3;");
  CHECK(labels(-13, 31) == "0;20;");
  CHECK(labels(-1.7e308, 1.7e308) == "−1e308;0;1e308;");
  CHECK(labels(0, 1e-300) == "0;5e-301;1e-300;");
  CHECK(labels(5e6, 5e6 + 0.25) == "5000000;5000000.1;5000000.2;");
  CHECK(labels(0.3, 0.1 + 0.2) == "0.3;");
  CHECK(labels(NAN, INFINITY).empty());
  CHECK(detail::ColourScale(Eigen::Array2d(-10, 30)).ticks(2).front().position == Approx(0.25));
}

TEST_CASE("two pictures side by side come back from a PNG", "[render]") {
  const Picture both = side_by_side({1, 1, {1, 2, 3}}, {1, 3, {4, 5, 6, 7, 8, 9, 10, 11, 12}});
  const std::string file = encode_png(both);
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  REQUIRE(png_image_begin_read_from_memory(&image, file.data(), file.size()) != 0);
  std::vector<std::uint8_t> rgb(PNG_IMAGE_SIZE(image));
  REQUIRE(png_image_finish_read(&image, nullptr, rgb.data(), 0, nullptr) != 0);
  CHECK(image.width == 2);
  CHECK(rgb == std::vector<std::uint8_t>{255, 255, 255, 4, 5, 6, 1, 2, 3, 7, 8, 9, 255, 255, 255, 10, 11, 12});
}

TEST_CASE("a collapsed mesh is drawn blank, and bad arguments are refused", "[render]") {
  const Mesh square = unit_square(), point{Points::Ones(4, 3), square.faces}, nothing;
  const Picture blank = render(point, head_on());
  CHECK(*std::min_element(blank.rgb.begin(), blank.rgb.end()) == 255);
  CHECK_THROWS_AS(render(nothing), InputError);
  CHECK_THROWS_AS(render(square, {.frame = &nothing}), InputError);
  CHECK_THROWS_AS(render(square, {.frame = &point}), InputError);
  CHECK_THROWS_AS(render(square, {.width = 15}), InputError);
  CHECK_THROWS_AS(render(square, {.height = 4097}), InputError);
  CHECK_THROWS_AS(render(square, {.azimuth = NAN}), InputError);
  CHECK_THROWS_WITH(render(square, {"age", Elements::faces, Eigen::Array2d(0, 1)}),
                    "attribute 'age' has 2 values for 1 faces");
  CHECK_THROWS_AS(encode_png({2, 2, {0, 0, 0}}), InputError);
  CHECK_THROWS_AS(side_by_side(blank, {}), InputError);
}

TEST_CASE("a cloud's discs close into the picture of its mesh", "[render][cloud]") {
  const Mesh square = unit_square();
  Cloud cloud = detail::sample_surface(square, 2000);
  cloud.normals.topRows(700) *= -2;
  cloud.normals.bottomRows(700).setZero();
  if (GENERATE(false, true)) cloud.points.topRows(3) = Points{{1e5, 0, 0}, {0, -1e9, 0}, {NAN, 0, 0}};
  const Picture discs = render(cloud, head_on(20, 10)), faces = render(square, head_on(20, 10));
  int unlike = 0, spilt = 0;
  for (int y = 0; y < 100; ++y) {
    for (int x = 0; x < 100; ++x) {
      if (std::max(std::abs(x - 50), std::abs(y - 50)) < 34)
        unlike += (pixel_at(discs, x, y) - pixel_at(faces, x, y)).abs().maxCoeff() > 1 ? 1 : 0;
      if (y < 6 || y > 93) spilt += is_white(pixel_at(discs, x, y)) ? 0 : 1;
    }
  }
  CHECK(unlike == 0);
  CHECK(spilt == 0);
}

TEST_CASE("a cloud shows its colours in any units, or a scalar in their place", "[render][cloud]") {
  Cloud cloud = detail::sample_surface(unit_square(), 500);
  const auto coloured = [&](double white) {
    const Eigen::ArrayXd left = white * (cloud.points.col(0).array() < 0.5).cast<double>();
    cloud.attributes = {{"red", {}, left}, {"green", {}, 0.8 * left}, {"blue", {}, 0.2 * left}};
    return render(cloud, head_on());
  };
  const Picture plain = render(cloud, head_on()), bytes = coloured(255);
  CHECK(is_yellow(pixel_at(bytes, 25, 50)));
  CHECK((pixel_at(bytes, 75, 50) == 0).all());
  CHECK(largest_change(coloured(0), plain) == 0);
  CHECK(largest_change(coloured(1), bytes) <= 1);
  CHECK(largest_change(coloured(65535), bytes) <= 1);
  CHECK(is_yellow(pixel_at(render(cloud, {"x", {}, cloud.points.col(0)}, head_on()), 86, 50)));
  CHECK_THROWS_WITH(render(cloud, {"age", {}, Eigen::Array2d(0, 1)}), "attribute 'age' has 2 values for 500 points");
  CHECK_THROWS_AS(render(Cloud{}), InputError);
}

}  // namespace
}  // namespace selvage
