#include <catch2/catch.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/shapes.hpp>
#include <selvage/option_table.hpp>
#include <selvage/selvage.hpp>

#include "scratch.hpp"

namespace selvage::operations_test {
namespace {

using Catch::Matchers::Contains;
using testing::Scratch;

double rms(const Signal& a, const Signal& b) {
  REQUIRE((a.rows() == b.rows() && a.cols() == b.cols()));
  return std::sqrt((a - b).square().mean());
}

/// Zero in the first half and one in the second.
Signal step(Index rows) {
  return Signal::NullaryExpr(rows, 1, [=](Index x, Index /*channel*/) { return 2 * x < rows ? 0.0 : 1.0; });
}

Signal noisy(const Signal& clean) { return add_noise(clean, {.sigma = 0.1, .seed = 1}); }

Mesh noisy_box() { return add_noise(detail::box(16), {.sigma = 0.02, .seed = 1}); }

Image noisy_image(Index frames = 1) { return {Grid{{24, 20, 1}}, noisy(step(480).replicate(frames, 1)), frames}; }

NamedGraph path_graph(Index nodes) {
  NamedGraph graph{{nodes}};
  for (Index n = 0; n < nodes; ++n) {
    graph.names.push_back("n" + std::to_string(n));
    if (n > 0) graph.edges.edges.push_back({n - 1, n, 1});
  }
  return graph;
}

/// As the command line does it.
Result by_name(std::string_view name, const std::vector<std::string>& files,
               const std::vector<std::pair<std::string, std::string>>& flags = {}) {
  const Operation& operation = find_operation(name);
  AnyOptions options = operation.options;
  for (const auto& [flag, text] : flags) set_option(options, find_option(operation, flag), text);
  return run_operation(operation, files, options);
}

TEST_CASE("reading, denoising and writing give the bytes that one call on the files gives") {
  const Scratch folder;
  write(folder / "scan.ply", noisy_box());
  write(folder / "scan.las", add_noise(detail::sample_surface(detail::box(1), 3000), {.sigma = 0.01}));
  for (const std::string name : {"scan.ply", "scan.las"}) {
    const Dataset scan = read(folder / name);
    const Signal before = scan.values();
    const Result result = denoise(scan, {.strength = 1.5});
    write(folder / ("a" + name), result.data);
    by_name("denoise", {folder / name, folder / ("b" + name)}, {{"strength", "1.5"}});
    CHECK(detail::read_file(folder / ("a" + name)) == detail::read_file(folder / ("b" + name)));
    CHECK(rms(scan.values(), before) == 0);
    CHECK(rms(result.data.values(), before) > 1e-3);
    CHECK(result.parameters.number("strength") == 1.5);
    CHECK(result.parameters.number("noise") > 0);
  }
}

TEST_CASE("an image, a guide and a mask in memory are filtered as their files are") {
  const Scratch folder;
  const Image image = noisy_image(), guide{image.grid, step(480)};
  Signal mask = Signal::Ones(480, 1);
  mask.topRows(24) = 0;
  write(folder / "in.npy", image);
  write(folder / "guide.npy", guide);
  write(folder / "mask.npy", Image{image.grid, mask});

  const Result plain = filter(image), from_file = by_name("filter", {folder / "in.npy", folder / "out.npy"});
  CHECK(rms(plain.data.values(), read(folder / "out.npy").values()) == 0);
  CHECK(from_file.data.empty());
  CHECK(rms(plain.data.values(), guide.values) < 0.04);
  CHECK(plain.parameters.number("noise") == Approx(0.1).epsilon(0.15));

  const Signal guided = filter(image, {.guide = guide, .mask = mask, .sigma_space = 3}).data.as<Image>().values;
  const FilterOptions of_files{.guide = folder / "guide.npy", .mask = folder / "mask.npy", .sigma_space = 3};
  CHECK(rms(guided, filter(read(folder / "in.npy"), of_files).data.values()) == 0);
  CHECK(rms(guided.topRows(24), image.values.topRows(24)) == 0);
  CHECK(rms(guided, plain.data.values()) > 0.01);
}

TEST_CASE("a graph in memory takes its values in its own order, or by the names in a table") {
  const Scratch folder;
  const NamedGraph graph = path_graph(200);
  const Signal values = noisy(step(200));
  std::string edges = "source,target\n", backwards = "node,load\n";
  for (Index n = 199; n >= 0; --n) {
    backwards += graph.names[n] + "," + std::to_string(values(n, 0)) + "\n";
    if (n > 0) edges += graph.names[n - 1] + "," + graph.names[n] + "\n";
  }
  const auto table = folder.write("values.csv", backwards);
  const Signal in_order = filter(graph, {.signal = values}).data.values();
  CHECK(rms(in_order, step(200)) < 0.06);
  for (const Dataset& data : {Dataset(graph), read(folder.write("edges.csv", edges))}) {
    const Result result = filter(data, {.signal = table});
    CHECK(rms(result.data.values().colwise().reverse(), in_order) < 1e-3);
    write(folder / "out.csv", result.data);
    CHECK(detail::read_file(folder / "out.csv").starts_with("node,load\nn199,"));
  }
  CHECK(rms(filter(graph_laplacian(graph.edges), {.signal = values, .sigma_space = 3}).data.values(), in_order) < 1e-6);
  CHECK_THROWS_WITH(filter(graph, {.signal = step(199)}), Contains("199 rows"));
  CHECK_THROWS_WITH(filter(NamedGraph{{2, {{0, 2, 1}}}}, {.signal = step(2)}), Contains("node 2"));
}

TEST_CASE("a result on a graph or a complex is a signal for the same elements, whatever the order of its rows") {
  const Scratch folder;
  const NamedGraph pairs{{4, {{0, 1, 1}, {2, 3, 1}}}, {"a", "b", "c", "d"}};
  const Complex apart({{0, 1}, {1, 2}, {3, 4}, {4, 5}});
  const auto nodes = folder.write("nodes.csv", "node,v\na,0\nc,100\nb,0\nd,100\n");
  const auto edges = folder.write("edges.csv", "from,to,v\n0,1,0\n3,4,100\n1,2,0\n4,5,100\n");
  const auto twice = [](const Dataset& data, const Input& signal, const std::optional<std::string>& on = {}) {
    const Result once = filter(data, {.method = Method::blur, .signal = signal, .on = on});
    return filter(data, {.method = Method::blur, .signal = once.data});
  };
  for (const Dataset& data : {Dataset(pairs), read(folder.write("pairs.edges", "a b\nc d\n"))}) {
    write(folder / "out.csv", twice(data, nodes).data);
    CHECK(rms(read(folder / "out.csv").values(), Signal{{0}, {100}, {0}, {100}}) < 0.1);
    CHECK_THAT(detail::read_file(folder / "out.csv"), Contains("\nc,"));
  }
  CHECK(rms(twice(apart, edges, "edges").data.values(), Signal{{0}, {0}, {100}, {100}}) < 0.1);
}

TEST_CASE("an input that has been read means what its file does") {
  const Scratch folder;
  const Image cube{Grid{{8, 8, 8}}, noisy(step(512))};
  write(folder / "cube.nii", cube);
  const Dataset volume = read(folder / "cube.nii");
  write(folder / "cube.npy", volume);
  CHECK(compare(volume.as<Image>(), read(folder / "cube.npy")).measures.number("max_error") == 0);
  CHECK_THROWS_WITH(kernel(cube, {.guide = volume, .at = {1}}, folder / "cube.nii"), Contains("write over"));

  const auto named = folder.write("named.csv", "# a remark\nnode,v\na,1\nb,2\n");
  write(folder / "copy.csv", read(named));
  CHECK(detail::read_file(folder / "copy.csv") == detail::read_file(named));

  Table table{Signal(100, 3), {"x", "y", "v"}};
  table.values << Eigen::ArrayXd::LinSpaced(100, 0, 1), Eigen::ArrayXd::Zero(100), noisy(step(100));
  write(folder / "points.csv", table);
  CHECK(rms(filter(table, {.knn = 4}).data.values(), filter(read(folder / "points.csv"), {.knn = 4}).data.values()) ==
        0);
}

TEST_CASE("pins are listed by their numbers") {
  const Mesh mesh = noisy_box();
  const Signal moves = (denoise(Dataset(mesh), {.pin = {0}}).data.values() - mesh.vertices.array()).abs();
  CHECK(moves.row(0).sum() == 0);
  CHECK(moves.row(1).sum() > 0);
  CHECK_THROWS_WITH(denoise(Dataset(mesh), {.pin = mesh.vertices.col(0).array() > 0}), Contains("--mask"));
}

TEST_CASE("an array is filtered on every other domain") {
  const Mesh box = detail::box(8);
  const Cloud cloud = detail::sample_surface(box, 1000);
  std::vector<std::vector<int>> strip;
  TetMesh helix{Points(203, 3), Tetrahedra(200, 4)};
  for (int k = 0; k < 203; ++k) helix.vertices.row(k) << 0.52 * std::cos(2.3 * k), 0.52 * std::sin(2.3 * k), 0.316 * k;
  for (int k = 0; k < 200; ++k) {
    strip.push_back({k, k + 1, k + 2});
    helix.tetrahedra.row(k) << k, k + 1, k + 2, k + 3;
  }
  const auto cleans = [](const Dataset& data, const Signal& clean, FilterOptions options) {
    options.signal = noisy(clean);
    return rms(filter(data, options).data.values(), clean) < 0.07;
  };
  const auto upper_half = [](const Points& points) -> Signal { return (points.col(2).array() > 0.1).cast<double>(); };
  CHECK(cleans(box, upper_half(box.vertices), {}));
  CHECK(cleans(cloud, upper_half(cloud.points), {}));
  CHECK(cleans(helix, step(200), {.on = "cells"}));
  CHECK(cleans(Complex(strip), step(401), {.on = "edges"}));
  CHECK(cleans(Table{cloud.points}, upper_half(cloud.points), {.knn = 8}));
}

TEST_CASE("a filtered signal goes into its shape, or alone into a table") {
  const Scratch folder;
  Mesh mesh = detail::box(6);
  mesh.attributes.push_back({"quality", Elements::vertices, noisy(step(mesh.vertices.rows()))});
  const Result result = filter(mesh, {.method = Method::mean_shift, .labels = ""});
  CHECK(rms(result.data.field("quality"), result.data.values()) == 0);
  CHECK(rms(result.data.values(), mesh.attributes[0].values) > 0.01);
  CHECK(result.labels.values().maxCoeff() == result.measures.number("regions"));

  CHECK(write(folder / "out.csv", result.data).empty());
  CHECK(rms(read_signal(folder / "out.csv").values, result.data.values()) == 0);
  CHECK_THAT(write(folder / "out.obj", result.data).at(0), Contains("does not keep") && Contains("quality"));
  write(folder / "labels.ply", result.labels);
  CHECK(rms(read(folder / "labels.ply").field("label"), result.labels.values()) == 0);
}

TEST_CASE("the other operations take data in memory") {
  const Scratch folder;
  const Mesh box = detail::box(8);
  const Result moved = add_noise(box, AddNoiseOptions{.sigma = Quantity::absolute(0.01)});
  CHECK(compare(moved.data, box).measures.number("rms_distance") == Approx(0.01).epsilon(0.15));
  CHECK(info(box).measures.number("volume") == Approx(8));
  CHECK(info(noisy_image(2)).measures.number("frames") == 2);
  CHECK(render(Dataset(box), {.size = {32, 16}}).data.as<Picture>().width == 32);
  CHECK(kernel(box, {.at = {5}}).data.values().sum() == Approx(1));

  const Image image = noisy_image();
  CHECK(compare(enhance(image).data, image).measures.number("rms_error") > 0.01);
  const Result counted = histogram(image, {.at = {0, 479}});
  const auto& histograms = counted.data.as<Histograms>();
  const Signal means = histograms.densities.matrix() * (histograms.measures * histograms.samples.col(0)).matrix();
  CHECK(rms(means, step(2)) < 0.08);
  write(folder / "h.csv", counted.data);
  CHECK(read_signal(folder / "h.samples.csv").values.rows() == histograms.samples.rows());
}

TEST_CASE("options that are out of range or have no effect are refused, and so is the wrong data") {
  const Image image = noisy_image();
  CHECK_THROWS_WITH(filter(image, {.sigma_space = -1}), Contains("--sigma-space is '-1'"));
  CHECK_THROWS_WITH(filter(image, {.sigma_range = NAN}), Contains("--sigma-range is"));
  CHECK_THROWS_WITH(filter(image, {.threads = 0}), Contains("from 1 to 1024"));
  CHECK_THROWS_WITH(filter(image, {.method = Method::automatic}), Contains("--method is 'auto'"));
  CHECK_THROWS_WITH(filter(image, {.knn = 3}), Contains("--knn does not apply"));
  CHECK_THROWS_WITH(histogram(image, {.fill = true}), Contains("--fill does not apply to histogram"));
  CHECK_THROWS_WITH(render(Dataset(image), {.size = {32}}), Contains("--size is '32'"));
  CHECK_THROWS_WITH(denoise(image, {.method = Method::bilateral}), Contains("filter"));
  CHECK_THROWS_WITH(filter(Dataset()), Contains("empty"));
  CHECK_THROWS_WITH(Dataset(image).as<Mesh>(), Contains("is an image"));
  CHECK_THROWS_AS(filter(Image{image.grid, step(5)}), InputError);
  CHECK_THROWS_AS(info(Mesh{Points::Zero(2, 3), Eigen::RowVector3i(0, 1, 2)}), InputError);
  CHECK_THROWS_AS(info(Mesh()), InputError);
  CHECK_THROWS_AS(info(TetMesh()), InputError);
  CHECK_THROWS_WITH(filter(image, {.guide = Dataset()}), Contains("empty"));
  CHECK_THROWS_WITH(filter(detail::box(1), {.signal = Table{Signal::Zero(8, 3), {"a"}}}), Contains("1 names"));
  CHECK_THROWS_AS(read("no such file.csv"), InputError);
}

TEST_CASE("each row of the table has a member in each operation that takes it, and in no other") {
  for (const Option& option : option_table()) {
    std::size_t used = 0;
    for (const detail::Member& member : option.members) {
      used += std::ranges::any_of(operations(), [&](Operation operation) {
        return option.applies_to(operation) && member.in(operation.options) != nullptr;
      });
    }
    CHECK(used == option.members.size());
    for (Operation operation : operations()) {
      // The operations of one rank accept --threads, and use one.
      if (!option.applies_to(operation) || (option.name == "threads" && !operation.parallel)) continue;
      CAPTURE(option.name, operation.name);
      CHECK(std::ranges::any_of(option.members, [&](const auto& each) { return each.in(operation.options); }));
    }
  }
}

TEST_CASE("operations give on any ranks what they give alone, and all ranks get the report", "[mpi]") {
  const Ranks world;
  const int parts = GENERATE_COPY(1, world.size());
  const Mesh mesh = noisy_box();
  const Result alone = denoise(Dataset(mesh), {.ranks = Ranks::solo()});
  const Result shared = denoise(world.rank() == 0 ? Dataset(mesh) : Dataset(), {.domain_parts = parts});
  CHECK(shared.ranks == world.size());
  CHECK(shared.parameters.number("noise") == Approx(alone.parameters.number("noise")).epsilon(1e-3));
  CHECK(shared.data.empty() == (world.rank() != 0));
  CHECK(compare(shared.data, alone.data).measures.number("rms_distance") < 1e-3);

  const Image series = noisy_image(3);
  const Result frames = filter(series, {.ranks = Ranks({.parts = parts})});
  CHECK(frames.parameters.number("domain-parts") == parts);
  CHECK(compare(frames.data, filter(series, {.ranks = Ranks::solo()}).data).measures.number("max_error") < 1e-5);

  // A result is on the root rank alone, and serves as an input all the same.
  const Image image = noisy_image();
  const auto guided = [&](const Ranks& ranks) {
    const Dataset first = filter(image, {.ranks = ranks}).data;
    const Dataset regions = filter(image, {.method = Method::mean_shift, .labels = "", .ranks = ranks}).labels;
    return filter(first, {.guide = regions, .mask = first, .ranks = ranks}).data;
  };
  CHECK(compare(guided(Ranks({.parts = parts})), guided(Ranks::solo())).measures.number("max_error") < 1e-4);

  CHECK_THROWS_AS(write("/no/such/folder/out.ply", shared.data), InputError);
  CHECK_THROWS_WITH(kernel(world.rank() == 0 ? Dataset("a.ply") : Dataset(), {.at = {1}}, "a.ply"),
                    Contains("write over"));
}

}  // namespace
}  // namespace selvage::operations_test
