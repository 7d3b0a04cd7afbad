// Uses every public function, class and option, as a released program may. Add to it; change nothing that is here.
// It prints what they compute.

#include <boost/graph/adjacency_list.hpp>
#include <cstdio>
#include <cstdlib>
#include <map>

#include <selvage/boost_graph.hpp>
#include <selvage/petsc.hpp>
#include <selvage/selvage.hpp>

using namespace selvage;

namespace {

void expect(bool holds, int line = __builtin_LINE()) {
  if (holds) return;
  std::fprintf(stderr, "the promise on line %d is broken\n", line);
  std::exit(1);
}

/// What the results that `fits` sees are recorded under.
std::string topic;

/// Prints values for package_test.py, which compares them with recorded/api.jsonl. A name that repeats is numbered.
void record(const std::string& name, const Signal& values) {
  static std::map<std::string, int> uses;
  std::printf("%s %d", name.c_str(), ++uses[name]);
  for (const double value : std::span(values.data(), values.size())) std::printf("\t%.17g", value);
  std::printf("\n");
}

void record(const std::string& name, std::initializer_list<double> figures) {
  for (const double figure : figures) record(name, Signal::Constant(1, 1, figure));
}

void record(const std::string& name, const Laplacian& laplacian) {
  Signal degrees = Signal::Zero(laplacian.masses.size(), 1);
  for (const Edge& edge : laplacian.edges) {
    for (const Index end : {edge.a, edge.b}) degrees(end, 0) += edge.weight;
  }
  record(name + " masses", laplacian.masses);
  record(name + " degrees", degrees);
}

void record(const std::string& name, const Picture& picture) {
  record(name, Eigen::ArrayX<std::uint8_t>::Map(picture.rgb.data(), std::ssize(picture.rgb)).cast<double>());
}

bool fits(const Signal& result, const Signal& input) {
  // A line or a rotation has either sign.
  record(topic, topic == "range" ? Signal(result.abs()) : result);
  return result.rows() == input.rows() && result.cols() == input.cols() && result.allFinite();
}

template <class Work>
bool refuses(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return static_cast<const std::runtime_error&>(static_cast<const Error&>(error)).what()[0] != '\0';
  }
  return false;
}

void ignore(double /*done*/) {}

struct PathOfSix {
  Laplacian laplacian() const {
    Laplacian path{.masses = Eigen::ArrayXd::Ones(6), .edges = {}, .absorption = {}};
    for (Index k = 0; k < 5; ++k) path.edges.push_back(Edge{.a = k, .b = k + 1, .weight = 1});
    return path;
  }
};

/// Has only what a range must have.
struct TwoLevels : Euclidean {
  const Signal& samples() const { return levels; }
  double distance(Value p, Value q) const { return std::abs(p[0] - q[0]) * 5; }
  void partition(Value q, std::vector<SampleWeight>& weights) const {
    weights.push_back({.sample = q[0] > 0.5 ? 1 : 0, .weight = 1});
  }
  Signal levels{{0}, {1}};
};

static_assert(Domain<PathOfSix> && Range<TwoLevels> && Space<Euclidean> && Space<Directions> && Space<Linear>);

const Signal step{{0}, {0.1}, {0}, {1}, {0.9}, {1}};

void use_plain_arrays() {
  const Mesh scan = read_mesh("scan.ply");
  const Eigen::MatrixXf vertices = scan.vertices.cast<float>();
  const Eigen::MatrixXi faces = Eigen::MatrixXi::Map(scan.faces.corners().data(), 3, scan.faces.size()).transpose();
  const Eigen::MatrixXf clean = denoise(vertices, faces);
  record("denoise arrays", (clean - vertices).cast<double>());
  const Mesh truth = read_mesh("part.obj");
  expect(compare(Mesh{clean.cast<double>(), faces}, truth).mean_angle < compare(scan, truth).mean_angle / 2);
  expect(denoise(vertices, faces, {.strength = 0}) == vertices);
  expect(denoise(vertices, faces, {.noise = 0}) == vertices && refuses([&] { denoise(scan, {.noise = -1}); }));
  expect(refuses([&] { denoise(Eigen::MatrixXd::Zero(3, 2), faces); }));
  expect(refuses([&] { face_normals(Mesh{Points(1, 3), faces}); }));
}

void use_ranks() {
  const Ranks ranks(RankOptions{.comm = MPI_COMM_WORLD, .parts = 1, .threads = 1});
  expect(ranks.rank() + ranks.part() + ranks.group() == 0 && Ranks::solo().threads() == 1);
  expect(ranks.size() * ranks.parts() * ranks.groups() == 1 && !version().empty());
  for (MPI_Comm comm : {ranks.all(), ranks.across_parts(), ranks.across_groups()}) expect(comm != MPI_COMM_NULL);
  expect(refuses([&] { ranks.together([] { throw InputError("on one rank"); }); }));

  const Partition parts(PathOfSix().laplacian(), ranks);
  expect((parts.gather(parts.scatter(step)) == step).all() && parts.elements(0).size() == 6);
  expect(refuses([&] { parts.elements(1); }));
  const LaplaceOperator::Apply nothing = [](std::span<const double>, std::span<double> out) {
    std::fill(out.begin(), out.end(), 0);
  };
  for (const LaplaceOperator& each : {parts.laplacian(), LaplaceOperator(PathOfSix(), ranks),
                                      LaplaceOperator(Eigen::ArrayXd::Ones(6), nothing, ranks)})
    expect(each.size() == 6 && each.ranks().size() == 1);

  Mat matrix = laplacian_matrix(parts.laplacian()), system = heat_matrix(HeatStep(parts.laplacian(), {.sigma = 1}));
  Mat assembled = nullptr;
  Vec masses = nullptr;
  MatComputeOperator(matrix, MATAIJ, &assembled);
  MatCreateVecs(system, &masses, nullptr);
  VecSet(masses, 1);
  expect(laplace_operator(assembled, masses, ranks).size() == 6);
  for (Mat* each : {&matrix, &system, &assembled}) MatDestroy(each);
  VecDestroy(&masses);
}

void use_filters(const Blur& heat) {
  const Interval range(step, IntervalOptions{.sigma = 0.2, .samples = 0, .spacing = 0.5}, heat.ranks());
  expect(heat.size() == 6 && fits(blur(heat, step), step) && fits(blur(heat, step, Euclidean{}), step));
  expect(bilateral(heat, TwoLevels(), step)(2, 0) < 0.1);
  record(topic, bilateral(heat, TwoLevels(), step));
  const BilateralOptions options{.query = &step, .exact = true, .fill = true};
  expect(fits(bilateral(heat, range, step, options), step));
  expect(fits(cross_bilateral(heat, range, step, step, options, Euclidean{}), step));
  MeanShiftReport report;
  const Signal modes = mean_shift(
      heat, range, step,
      MeanShiftOptions{.iterations = 50, .tolerance = 0.01, .exact = false, .report = &report, .start = &step});
  expect(report.mean_iterations > 0 && report.unconverged == 0);
  record(topic, modes);
  expect(label_regions(PathOfSix().laplacian(), range, modes).maxCoeff() == 2);

  const Histograms counts = local_histograms(heat, Interval(-1, 2, {.sigma = 0.2}), step);
  expect(counts.densities.cols() == counts.samples.rows() && counts.measures.size() == counts.samples.rows());
  record(topic, counts.densities);
  const HistogramFilterOptions ranking{.sigma = 0.1, .samples = 0};
  for (const Signal& result :
       {median(heat, step, ranking), percentile(heat, step, 5, ranking), closest_mode(heat, step, ranking),
        dominant_mode(heat, step, ranking), dominant_mode(heat, range, step)})
    expect(fits(result, step));

  const Eigen::SparseMatrix<double> identity = Eigen::MatrixXd::Identity(6, 6).sparseView();
  for (const LinearOperator& spatial :
       {unsharp_mask(heat), unsharp_mask(heat, 2), high_pass(heat), band_pass(heat, heat),
        LinearOperator(1, {LinearOperator::Term{.weight = 2, .blur = heat}}), LinearOperator(identity, Ranks())})
    expect(fits(cross_bilateral(spatial, range, step, step, {.exact = true}), step));
}

void use_blurs() {
  topic = "heat step";
  for (const Solver solver : {Solver::automatic, Solver::chebyshev, Solver::factorisation, Solver::multigrid}) {
    const HeatStep heat(
        PathOfSix(),
        HeatOptions{
            .sigma = 1, .steps = 2, .solver = solver, .tolerance = 1e-4, .progress = ignore, .repeatable = true});
    use_filters(heat);
    expect(!heat.solver().empty());
  }
  const Grid grid{.size = {6, 1, 1}, .spacing = {1, 1, 1}};
  expect(grid.elements() == grid.layers() * grid.layer_size() && grid.dimension() == 2);
  expect(grid.shortest_side() == 1 && grid.diagonal() > 1);
  topic = "grid";
  use_filters(HeatStep(grid_laplacian(grid, Ranks()), {.sigma = 1}));
  for (const Summation way : {Summation::automatic, Summation::direct, Summation::sampled})
    use_filters(GaussianBlur(grid, GaussianOptions{.sigma = 1, .summation = way, .progress = ignore}, Ranks()));
  use_filters(FunctionBlur(6, FunctionBlur::Apply([](const Signal& fields) { return fields; }), Ranks()));
}

template <Range R>
void use_range(const R& range) {
  const Signal values = range.samples().topRows(2).replicate(3, 1);
  const Value first(values.data(), values.cols());
  std::vector<SampleWeight> weights;
  range.partition(first, weights);
  expect(!weights.empty() && range.distance(first, first) < 1e-3 && range.lifted_size(values.cols()) > 0);
  expect(fits(bilateral(HeatStep(PathOfSix(), {.sigma = 1}), range, values), values));
}

void use_ranges() {
  topic = "range";
  const Circle circle(CircleOptions{.sigma = 30, .samples = 24, .period = 360, .centre = 180});
  use_range(circle);
  use_range(Box(step, BoxOptions{.sigma = 0.2, .samples = 8}, Ranks()));
  for (const SpherePartition kind : {SpherePartition::smooth, SpherePartition::hats})
    use_range(Sphere(SphereOptions{.sigma = 0.5, .samples = 42, .partition = kind}));
  use_range(Lines(ProjectiveOptions{.sigma = 0.5, .samples = 20}));
  use_range(Rotations({.sigma = 0.8}));
  use_range(Product(circle, Interval(0, 1, {.sigma = 0.5})));
  use_range(SampledManifold(Signal{{0, 1}, {1, 0}}, SampledManifoldOptions{.sigma = 1}));
  expect(std::abs(circle.measures().sum() - 360) < 1e-6);
}

NoiseOptions some_noise() {
  return {.sigma = 0.01,
          .seed = 1,
          .distribution = Distribution::uniform,
          .direction = NoiseDirection::random,
          .missing = {}};
}

void use_meshes() {
  Faces faces;
  faces.reserve(2, 7);
  faces.push_back({0, 1, 2});
  faces.push_back(std::vector{0, 2, 3, 4});
  expect(faces.size() == 2 && faces[1].size() == 4 && faces.start(1) == 3 && !(faces == Faces()));

  const Mesh part = read_mesh("part.obj");
  const Attribute height{.name = "height", .on = Elements::vertices, .values = part.vertices.col(1)};
  const Mesh mesh{.vertices = part.vertices, .faces = part.faces, .attributes = {height}, .source = part.source};
  validate(mesh);
  write_mesh("promised.ply", mesh);
  expect(is_mesh_file("promised.ply") && read_mesh("promised.ply").attributes.at(0).on != Elements::faces);
  expect(mesh.mean_edge_length() < mesh.diagonal() && area_normals(mesh).rows() == face_normals(mesh).rows());
  for (const FaceLaplacian kind : {FaceLaplacian::barycentric, FaceLaplacian::uniform, FaceLaplacian::dec})
    expect(face_laplacian(mesh, kind).edges.size() == face_laplacian(mesh).edges.size());
  expect(polygon_laplacian(mesh).masses.size() == mean_curvature(mesh).rows());
  const HeatStep heat(vertex_laplacian(mesh), {.sigma = mesh.mean_edge_length()});
  expect(local_descriptors(heat, vertex_normals(mesh), {.sigma = 0.8}).densities.allFinite());
  const Quadrics fitted = fit_quadrics(mesh);
  const Quadrics copy{.coefficients = fitted.coefficients, .centre = fitted.centre, .scale = fitted.scale};
  for (const FaceLaplacian kind : {FaceLaplacian::barycentric, FaceLaplacian::uniform, FaceLaplacian::dec})
    record("face_laplacian", face_laplacian(mesh, kind));
  record("vertex_laplacian", vertex_laplacian(mesh));
  record("polygon_laplacian", polygon_laplacian(mesh));
  record("mesh sizes", {mesh.mean_edge_length(), mesh.diagonal()});
  for (const Points& normals : {area_normals(mesh), face_normals(mesh), vertex_normals(mesh)})
    record("mesh normals", normals);
  record("mean_curvature", mean_curvature(mesh));
  record("local_descriptors", local_descriptors(heat, vertex_normals(mesh), {.sigma = 0.8}).densities);
  record("mesh quadrics", project_onto_quadrics(mesh, copy) - mesh.vertices);
  expect(project_onto_quadrics(mesh, copy).allFinite());

  const Holds holds{.pinned = {0}, .fix_boundary = true, .max_move = 0.5};
  const Mesh noisy =
      add_noise(mesh, {.sigma = 0.01, .distribution = Distribution::gaussian, .direction = NoiseDirection::normal});
  const MeshDifference error = compare(
      denoise(noisy, DenoiseOptions{.strength = 1, .ranks = Ranks(), .progress = ignore, .holds = holds}), mesh);
  expect(error.mean_angle < error.max_angle && error.rms_distance < error.max_distance && error.flipped_faces == 0);
  expect(std::abs(error.volume_change) < 0.1 && error.sted > 0);
  record("mesh noise", noisy.vertices - mesh.vertices);
  record("denoise mesh", {error.mean_angle, error.max_angle, error.rms_distance, error.max_distance, error.sted});

  const RenderOptions view{
      .width = 32, .height = 16, .azimuth = 0, .elevation = 0, .caption = "a", .frame = &mesh, .limits = {{0, 1}}};
  const Picture both = side_by_side(render(mesh, view), render(mesh, height, view));
  record("render mesh", both);
  expect(std::ssize(both.rgb) == 3 * both.width * both.height && encode_png(both).substr(1, 3) == "PNG");
}

void use_clouds() {
  const Cloud file = read_cloud("vines.ply");
  const Eigen::RowVector3d eye(0, 0, 50);
  const Cloud cloud{.points = file.points,
                    .normals = orient_normals(file.points, estimate_normals(file.points, eye), eye),
                    .attributes = file.attributes,
                    .source = file.source};
  validate(cloud);
  write_cloud("promised.pcd", cloud);
  expect(is_cloud_file("promised.pcd") && project_onto_quadrics(cloud, fit_quadrics(cloud)).allFinite());
  write_skeleton("promised.obj", curve_skeleton(cloud.points));
  const Skeleton read = read_skeleton("promised.obj"), curves{.nodes = read.nodes, .edges = read.edges};
  validate(curves);
  record("cloud normals", cloud.normals);
  record("cloud quadrics", project_onto_quadrics(cloud, fit_quadrics(cloud)) - cloud.points);
  record("curve_skeleton", curves.nodes);
  for (const CloudLaplacian kind : {CloudLaplacian::belkin, CloudLaplacian::nearest})
    record("cloud_laplacian", along_skeleton(cloud_laplacian(cloud, kind), cloud.points, curves));
  for (const CloudLaplacian kind : {CloudLaplacian::belkin, CloudLaplacian::nearest})
    expect(along_skeleton(cloud_laplacian(cloud, kind), cloud.points, curves).masses.size() == cloud.points.rows());

  const CloudDifference error = compare(denoise(add_noise(cloud, some_noise()), {.strength = 1}), cloud);
  for (const ErrorSizes& sizes : {error.distance, error.plane_distance, error.angle, error.reverse_distance,
                                  error.reverse_plane_distance, error.row_distance, error.row_angle})
    expect(0 < sizes.mean && sizes.mean <= sizes.rms && sizes.rms <= sizes.max);
  const Mesh part = read_mesh("part.obj");
  const SurfaceDifference off = compare(cloud, part);
  expect(off.mean_signed_distance == -compare(part, cloud).mean_signed_distance);
  expect(off.distance.max < 2 * cloud.diagonal() && off.angle.max <= 90);
  record("denoise cloud", {error.distance.rms, error.plane_distance.rms, error.angle.rms, error.reverse_distance.rms,
                           error.reverse_plane_distance.rms, error.row_distance.rms, error.row_angle.rms});
  record("compare cloud and mesh", {off.distance.rms, off.angle.rms, off.mean_signed_distance});
  record("render cloud", render(cloud, cloud.attributes.at(0), {16, 16}));
  expect(render(cloud, {.width = 16, .height = 16}).rgb != render(cloud, cloud.attributes.at(0), {16, 16}).rgb);
}

void use_images() {
  const Image file = read_image("phase.npy", ArrayAxes{.dimensions = 2, .x_first = false});
  const Image image{.grid = file.grid, .values = file.values, .frames = 1, .source = file.source};
  write_image("promised.tif", add_noise(image, some_noise()));
  const ImageDifference error =
      compare(read_image("promised.tif"), image, ImageCompareOptions{.peak = 2, .missing = -9});
  expect(is_image_file("promised.tif") && error.psnr > 30 && error.ssim > 0.9 && error.rms_error < error.max_error);
  expect(error.peak == 2 && error.missing + error.missing_in_one == 0);
  record("compare images", {error.psnr, error.ssim, error.rms_error, error.max_error});
  record("render image", render(image, {.width = 32, .height = 16}));
  topic = "texture";
  expect(render(image, ImageRenderOptions{.width = 32, .height = 16, .caption = "", .missing = -9}).width == 32);

  const Mesh mesh = read_mesh("model.obj");
  const TextureCoordinates uv = texture_coordinates(mesh);
  const CornerCoordinates& corners = uv.corners;
  const TexturedMaterial& material = uv.materials.at(0);
  Image texture = read_image("texture.png");
  const TextureMap map(mesh, corners, material.faces, texture.grid);
  const Signal colours = map.gather(texture.values);
  expect(material.name == "default" && std::ssize(map.texels()) == map.laplacian().masses.size());
  expect(fits(map.positions(), colours) && fits(map.normals(), colours));
  const MipmapBlur quick(map, MipmapOptions{.sigma = map.texel_size(), .progress = ignore}, Ranks());
  map.scatter(blur(quick, colours), texture.values, 2);
  record("texture laplacian", map.laplacian());
  record("mipmap", texture.values);
  expect(!(map.gather(texture.values) == colours).all());
}

void use_graphs_and_tables() {
  write_signal("promised.csv", Table{.values = add_noise(step, some_noise()), .names = {"level"}});
  expect(is_signal_file("promised.csv") && read_signal("promised.csv").names.at(0) == "level");
  record("table noise", read_signal("promised.csv").values);
  record("knn_graph", graph_laplacian(knn_graph(step, 2)));
  expect(graph_laplacian(EdgeList{.nodes = 2, .edges = {{0, 1, 4}}}, GraphLaplacian::random_walk).masses[0] == 2);
  expect(graph_laplacian(knn_graph(step, 2), GraphLaplacian::combinatorial).masses.sum() == 6);
  using Weighted = boost::property<boost::edge_weight_t, double>;
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, boost::no_property, Weighted> graph(2);
  add_edge(0, 1, 4.0, graph);
  expect(graph_laplacian(graph, GraphLaplacian::combinatorial).edges.at(0).weight == 1);
  expect(graph_laplacian(graph, get(boost::edge_weight, graph), GraphLaplacian::random_walk).masses[0] == 2);
}

void use_complexes() {
  const Complex complex({{0, 1, 2, 3}});
  const SimplexList& edges = complex.simplices(1);
  const OrientedSimplex edge = complex.find({2, 1}).value_or(OrientedSimplex{.index = 0, .sign = 0});
  expect(complex.dimension() == 3 && edge.sign == -1 && complex.find(edges[edge.index]).has_value());
  expect(adjacency_laplacian(complex, 1).masses.size() == edges.size());
  const Partition parts(hodge_laplacian(complex, 1), Ranks());
  const HeatStep hodge(parts.laplacian(), {.sigma = 1});
  const HeatStep normaliser(unsigned_laplacian(hodge_laplacian(complex, 1)), {.sigma = 1});
  const Interval range(step, {.sigma = 0.2});
  const BlurInParts in_parts{.partition = parts, .heat = hodge};
  record("adjacency_laplacian", adjacency_laplacian(complex, 1));
  topic = "cochain";
  expect(fits(blur(hodge, step, Linear{}), step) && fits(filter_cochain(in_parts, in_parts, range, step, step), step));
  expect(fits(filter_cochain(hodge, normaliser, range, step, step, CochainOptions{.exact = true}), step));
}

void use_tetrahedra() {
  const TetMesh file = read_tet_mesh("part.vtu");
  const Tetrahedra& cells = file.tetrahedra;
  const TetAttribute ones{.name = "ones", .on = TetElements::cells, .values = Signal::Ones(cells.rows(), 2)};
  const TetMesh mesh{.vertices = file.vertices, .tetrahedra = cells, .attributes = {ones}, .source = {}};
  validate(mesh);
  write_tet_mesh("promised.vtk", mesh);
  expect(is_tet_mesh_file("promised.vtk") && read_tet_mesh("promised.vtk").find("ones", TetElements::cells) != nullptr);
  expect(vertex_laplacian(mesh).masses.size() == mesh.size(TetElements::vertices));
  expect(cell_laplacian(mesh).masses.size() == cells.rows() && mesh.mean_edge_length() < mesh.diagonal());
  record("tetrahedra", vertex_laplacian(mesh));
  record("tetrahedra", cell_laplacian(mesh));

  const VolumeCell cell{.shape = CellShape::tetrahedron, .nodes = {cells.row(0).begin(), cells.row(0).end()}};
  expect(TetMesh{.vertices = file.vertices, .tetrahedra = {}, .cells = {cell}}.size(TetElements::cells) == 1);
  expect(CellShape::pyramid != CellShape::wedge && CellShape::hexahedron != CellShape::pentagonal_prism &&
         cell.shape != CellShape::hexagonal_prism);
}

void use_spectra() {
  const NamedGraph path{{.nodes = 3, .edges = {{0, 1, 1}, {1, 2, 1}}}};
  const LaplaceOperator laplacian(graph_laplacian(path.edges, GraphLaplacian::normalised));
  const Signal values{{1}, {0}, {2}};
  const Response halves = [](double eigenvalue) { return eigenvalue / 2; };
  const SpectralFilter one(laplacian, halves, SpectralOptions{.tolerance = 1e-4, .degree = 3});
  expect(one.degree() == 3 && one.error() < 1e-4 && tabulated_responses(Signal{{0, 0}, {2, 1}}).at(0)(1) == halves(1));
  const std::vector<Response> bank = named_responses("meyer:2", eigenvalue_bound(laplacian));
  const Signal bands = SpectralFilter(laplacian, bank).apply(values);
  expect((SpectralFilter(laplacian, dual_bank(bank)).adjoint(bands) - values).abs().maxCoeff() < 1e-3);
  const FourierBasis basis = fourier_basis(laplacian, 3);
  expect(basis.inverse(basis.transform(values)).isApprox(values) && basis.vectors.rows() == basis.masses.size());
  record("fourier_basis", Signal(basis.eigenvalues + 1));

  const Result found = spectrum(path, SpectrumOptions{.count = 3, .signal = values, .transform = ""});
  expect(spectrum(path, {.inverse_of = found.coefficients}).data.values().isApprox(values));
  expect(filter(path, {.signal = values, .response = "heat:1", .inverse = true, .degree = 9}).data.values().rows() ==
         3);
  expect(filter(path, {.signal = values, .fwhm = 5}).data.values().maxCoeff() < 2);
  expect(denoise(path, {.noise = 5, .signal = values, .series = "no"}).data.values().maxCoeff() < 2);
}

}  // namespace

int main() try {
  // The first needs no Runtime, and after it one is harmless.
  use_plain_arrays();
  const Runtime plain, with_options(std::vector<std::string>{});
  use_ranks();
  use_blurs();
  use_ranges();
  use_meshes();
  use_clouds();
  use_images();
  use_graphs_and_tables();
  use_complexes();
  use_tetrahedra();
  use_spectra();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
