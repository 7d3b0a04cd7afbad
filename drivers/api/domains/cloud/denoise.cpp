#include "denoise.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

#include <selvage/detail/cloud_normal_filter.hpp>
#include <selvage/detail/cloud_shares.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/detail/shared_file.hpp>

#include "domains/shape/denoise_report.hpp"
#include "mask.hpp"
#include "report/shape_record.hpp"
#include "scan.hpp"

namespace selvage::detail {
namespace {

enum class OutlierRule { keep, mark, remove };

/// Whether the call goes from a file to another of its format, and no option needs all the rows in one place.
bool suits_shares(const Dataset& data, const Call& call) {
  const auto& own = call.own<DenoiseOptions>();
  const FilterOptions& options = call.options;
  const auto is_stored = [](const Input& field) { return !field || (field.name() != "normals" && !is_table(field)); };
  return !data.holds<Cloud>() && !call.out.empty() && lower_extension(call.out) == lower_extension(data.file()) &&
         own.method.value_or(Method::automatic) == Method::automatic && !own.residual && !own.noise_map &&
         !call.changes && !options.skeleton && !options.pin && own.holds.pinned.empty() && !options.max_move &&
         is_stored(own.by) && is_stored(Mask(options.mask).field());
}

/// One call of denoise() on a cloud. Either each rank holds a share of the rows, or the root rank holds them all. All
/// ranks share the work in both cases.
class CloudCall {
 public:
  CloudCall(const Dataset& data, Call& call);

  /// All are collective.
  void run_automatic();
  void run_paper(Method method);
  /// Reports, and writes the outputs. Returns the summary on the root rank.
  std::string finish();

 private:
  /// Reads each rank's share, if that is possible. Collective.
  bool read_share(const Dataset& data);
  /// Runs `work` on the ranks that hold rows, and throws its error on all. Collective.
  void on_holders(const std::function<void()>& work) const;
  Index sum_over_holders(Index count) const { return offsets(count, holders_.all()).back(); }
  /// Takes the options that every method shares, and refuses those that are left. Collective.
  Ranks start(const FilterSettings& settings);
  /// After the fields that may name a coordinate have been read.
  void use_local_frame();
  void report_noise(const CloudDenoising& settings);
  void apply_outlier_rule(Points& removed);
  void drop_rows(Points& removed);
  /// For the report, while the points are in the local frame and none has been dropped.
  void record(Points from);
  void give_result();

  Call& call_;
  const DenoiseOptions& own_;
  const bool moves_;
  Orientation orientation_;
  OutlierRule outlier_rule_ = OutlierRule::keep;
  /// All ranks, or this one alone if the root rank holds all rows.
  Ranks holders_ = Ranks::solo();
  Cloud cloud_;
  /// From use_local_frame() until finish(), the cloud's points are in this frame.
  LocalFrame frame_;
  /// Those of the file, unless the frame changes nothing.
  Points original_;
  ScanFacts facts_;
  Holds holds_;
  Skeleton skeleton_;
  bool had_normals_ = false;
  /// Kept only for a report on the normals alone.
  Points given_normals_;
  DenoisedCloud found_;
  std::vector<std::string> phrases_;
};

CloudCall::CloudCall(const Dataset& data, Call& call)
    : call_(call), own_(call.own<DenoiseOptions>()), moves_(!call.use(own_.normals_only)), orientation_(call) {
  if (call.use(own_.no_normals) && !moves_) throw InputError("--normals-only and --no-normals leave nothing to do");
  call.use(own_.drop_missing);
  const bool automatic = own_.method.value_or(Method::automatic) == Method::automatic;
  on_root(call.world, [&] {
    take_skeleton_options(call);
    if (!call.out.empty()) check_cloud_output(call.out);
    take_denoise_outputs(call, automatic);
    if (data.holds<Table>()) refuse_domain(data, call);
  });
  const bool has_share = read_share(data);
  on_holders([&] {
    if (!has_share) cloud_ = load(data, read_cloud);
    validate(cloud_);
    if (is_signal_file(data.file()) && !is_cloud_file(data.file()))
      call.warn(call.inputs[0] + ": no columns are named x, y and z, so the first three were taken for them");
    facts_ = scan_facts(cloud_);
    frame_ = local_frame(cloud_);
    had_normals_ = cloud_.normals.rows() > 0;
    if (call.changes && !moves_) given_normals_ = cloud_.normals;
    if (moves_) holds_ = take_constraints(call, cloud_, !automatic, own_.holds);
    // A bad pin is refused before the work.
    fixed_points(holds_, cloud_.points.rows(), nullptr);
  });
  call.result.elements = offsets(cloud_.points.rows(), call.world.all()).back();
  call.enter(Stage::setup);
  call.progress(0);
}

bool CloudCall::read_share(const Dataset& data) {
  const Ranks& world = call_.world;
  if (world.size() == 1 || !on_all_ranks(suits_shares(data, call_), world.all())) return false;
  std::optional<Cloud> share =
      all_ranks_can_write(call_.out, world) ? read_cloud_share(data.file(), world) : std::nullopt;
  if (!share) return false;
  cloud_ = *std::move(share);
  holders_ = world;
  return true;
}

void CloudCall::on_holders(const std::function<void()>& work) const {
  if (holders_.size() == 1) return on_root(call_.world, work);
  holders_.together([&] { without_deadlock(holders_, work); });
}

void CloudCall::use_local_frame() {
  if (frame_.is_identity()) return;
  original_ = cloud_.points;
  cloud_.points = frame_.to_local(original_);
  orientation_.use_frame(frame_);
}

Ranks CloudCall::start(const FilterSettings& settings) {
  take_heat_options(call_);
  const bool automatic = settings.method == Method::automatic;
  Ranks ranks = take_ranks(call_, {call_.result.elements, automatic ? 200.0 : 400.0, !automatic});
  holders_ = holders_.size() > 1 ? ranks : Ranks::solo(ranks.threads());
  on_root(call_.world, [&] {
    call_.refuse_unused(describe_denoiser(call_, settings, moves_ ? "a cloud" : "a cloud's normals"));
    skeleton_ = find_skeleton(call_, cloud_.points, frame_);
  });
  return ranks;
}

void CloudCall::run_automatic() {
  CloudDenoising settings{.strength = call_.use(own_.strength)};
  outlier_rule_ = call_.choose<OutlierRule>(own_.outliers, {"keep", "mark", "remove"});
  std::vector<std::uint8_t> called_noise;
  on_holders([&] {
    const std::optional<Quantity>& level = call_.take(own_.noise_level);
    called_noise = take_classes(call_, cloud_, facts_, settings, holders_);
    use_local_frame();
    if (level) settings.noise = level->resolve(1, diagonal_of_shares(cloud_.points, holders_.all()));
  });
  if (own_.solver || own_.heat_steps)
    call_.warn("--solver and --heat-steps change nothing: this method takes no heat step");
  const Ranks ranks = start({.method = Method::automatic});
  on_holders([&] {
    settings.skeleton = skeleton_;
    settings.sensor = sensor_of(cloud_, facts_, orientation_.viewpoint(), holders_);
    if (facts_.is_survey && !settings.noise) settings.most_noise = most_noise_in_survey(cloud_, holders_);
    orientation_.heed_scan(cloud_, facts_, settings.sensor, holders_);
    settings.orients = !orientation_.is_complete() && (had_normals_ || !own_.no_normals || own_.residual);
  });
  call_.enter(Stage::filter);
  found_ = denoise_points(cloud_.points, settings, ranks, call_.job);
  on_holders([&] {
    for (std::size_t r = 0; r < called_noise.size(); ++r) found_.outliers[r] |= called_noise[r];
    const Points sensor = settings.sensor ? frame_.to_file(*settings.sensor) : Points();
    call_.result.measures.set("sensor",
                              settings.sensor ? Record::Entry(std::vector(sensor.data(), sensor.data() + 3)) : nullptr);
    report_noise(settings);
  });
}

void CloudCall::run_paper(Method method) {
  const CloudLaplacian weights = take_cloud_laplacian(call_);
  Representatives welded;
  Scale scale;
  on_root(call_.world, [&] {
    use_local_frame();
    welded = welded_representatives(cloud_.points, weights);
    scale = {welded.spacing, cloud_.diagonal(), 3};
  });
  broadcast_value(scale, call_.world.all());
  const FilterSettings settings = take_paper_settings(call_, method, scale);
  const Ranks ranks = start(settings);
  Laplacian laplacian;
  on_root(call_.world,
          [&] { laplacian = along_skeleton(cloud_laplacian(welded, weights, ranks.threads()), welded, skeleton_); });
  call_.enter(Stage::filter);
  Cloud result{cloud_.points,
               filter_normals(cloud_, std::exchange(welded, {}), std::move(laplacian), settings, ranks, call_.job)};
  on_root(call_.world, [&] {
    if (moves_) {
      const double noise = fit_points_to_normals(result, skeleton_, ranks.threads());
      call_.report(own_.noise_level, noise);
      phrases_.push_back(fmt::format("noise of about {:.2g} {}", noise, frame_.unit()));
      if (noise == 0) call_.warn("no point was moved: they are exact, too few, or near no surface");
    }
    found_.points = std::move(result.points);
    found_.normals = std::move(result.normals);
  });
}

void CloudCall::report_noise(const CloudDenoising& settings) {
  const std::vector<Index> noisy_before = offsets((found_.deviations > 0).count(), holders_.all());
  const Index noisy = noisy_before.back(), present = sum_over_holders((found_.deviations >= 0).count());
  std::vector<double> some;
  for (Index r = 0, seen = noisy_before[holders_.rank()]; r < found_.deviations.size(); ++r) {
    if (found_.deviations[r] > 0 && seen++ % (noisy / 100'000 + 1) == 0) some.push_back(found_.deviations[r]);
  }
  const auto percentile = [&](double share) { return quantile(some, share, holders_.all()); };
  const double low = percentile(0.1), noise = percentile(0.5), high = percentile(0.9);
  call_.report(own_.noise_level, settings.noise.value_or(noise));
  call_.result.measures.set("noisy_points", noisy);
  call_.result.measures.set("held_back", found_.held_back);

  std::string phrase = noisy == 0       ? "no noise"
                       : high > 2 * low ? fmt::format("noise of {:.2g} to {:.2g} {}", low, high, frame_.unit())
                                        : fmt::format("noise of about {:.2g} {}", noise, frame_.unit());
  if (noisy > 0 && settings.sensor) phrase += " along the rays";
  if (noisy > 0 && noisy < present * 99 / 100) phrase += fmt::format(" on {} of them", noisy);
  phrases_.push_back(phrase);
  if (moves_ && found_.held_back > noisy / 100)
    call_.warn(fmt::format("{} points were held back, as more smoothing there would remove shape", found_.held_back));
  if (moves_ && noisy == 0) {
    call_.warn(own_.noise_level ? "no point was moved: they have no noise, are too few, or are all left out"
                                : "no point was moved: they are exact, too few, or near no surface; if they have "
                                  "noise, say how much with --noise");
  }
}

void CloudCall::apply_outlier_rule(Points& removed) {
  if (found_.outliers.empty()) return;
  const Index count = sum_over_holders(std::ranges::count(found_.outliers, 1));
  call_.result.measures.set("outliers", count);
  if (count > 0) {
    const std::array outcomes{"kept", "marked", "removed"};
    phrases_.push_back(fmt::format("{} outlier{} {}", count, count > 1 ? "s" : "", outcomes[int(outlier_rule_)]));
  }
  if (outlier_rule_ == OutlierRule::mark) {
    const auto marks = Eigen::ArrayX<std::uint8_t>::Map(found_.outliers.data(), cloud_.points.rows());
    store_field({marks.cast<double>(), {"outlier"}}, cloud_);
  }
  for (Index r = 0; r < cloud_.points.rows() && outlier_rule_ == OutlierRule::remove; ++r) {
    if (found_.outliers[r] == 0) continue;
    for (Points* rows : {&cloud_.points, &cloud_.normals, &removed}) {
      if (rows->rows() > 0) rows->row(r).setConstant(NAN);
    }
    found_.deviations[r] = NAN;
  }
}

// An organised cloud keeps a missing point in an outlier's place.
void CloudCall::drop_rows(Points& removed) {
  const bool drops_outliers = outlier_rule_ == OutlierRule::remove && facts_.columns == 0;
  if (!drops_outliers && !own_.drop_missing) return;
  std::vector<Index> kept;
  Index missing = 0;
  for (Index r = 0; r < cloud_.points.rows(); ++r) {
    const bool is_removed = outlier_rule_ == OutlierRule::remove && found_.outliers[r] != 0;
    if (cloud_.points.row(r).allFinite() || (!own_.drop_missing && !is_removed)) {
      kept.push_back(r);
    } else if (!is_removed) {
      ++missing;
    }
  }
  missing = sum_over_holders(missing);
  if (missing > 0) phrases_.push_back(fmt::format("{} missing dropped", missing));
  const Index left = sum_over_holders(std::ssize(kept));
  if (left == call_.result.elements) return;
  if (left == 0) throw InputError(call_.inputs[0] + ": no point would be left");
  Losses lost;
  cloud_ = kept.empty() ? Cloud() : select_rows(cloud_, kept, lost);
  if (!call_.out.empty() && lower_extension(call_.out) == source_extension(cloud_))
    std::ranges::copy(loss_warnings(call_.out, lost), std::back_inserter(call_.result.warnings));
  if (removed.rows() > 0) removed = removed(kept, Eigen::all).eval();
  if (found_.deviations.size() > 0) found_.deviations = found_.deviations(kept).eval();
}

void CloudCall::record(Points from) {
  Points points = cloud_.points, normals = cloud_.normals;
  for (std::size_t r = 0; r < found_.outliers.size() && outlier_rule_ == OutlierRule::remove; ++r) {
    if (found_.outliers[r] != 0) (moves_ ? points : normals).row(Index(r)).setConstant(NAN);
  }
  Drawing drawing = local_cloud_drawing(call_, cloud_, std::move(points), frame_);
  call_.changes->scene.noise = found_.deviations;
  if (moves_) {
    const bool are_oriented = had_normals_ || !own_.no_normals;
    return record_move(call_, std::move(drawing), "points", std::move(from), are_oriented ? normals : Points());
  }
  const Signal before = had_normals_
                            ? Signal(given_normals_.array().colwise() / given_normals_.rowwise().norm().array())
                            : Signal::Constant(from.rows(), 3, NAN);
  record_values(call_, std::move(drawing), "normals", before, normals, {"nx", "ny", "nz"});
}

void CloudCall::give_result() {
  apply_constraints(cloud_.points, fixed_points(holds_, cloud_.points.rows(), nullptr), moves_ ? holds_.max_move : 0,
                    found_.points);
  const std::string change = report_change(call_, cloud_.points, found_.points, "points", holders_.all());
  Points removed = own_.residual ? Points(cloud_.points - found_.points) : Points();
  Points from = call_.changes ? cloud_.points : Points();
  // Eigen moves by swapping, which would keep the old points alive.
  cloud_.points = std::exchange(found_.points, {});
  cloud_.normals = std::exchange(found_.normals, {});
  orientation_.apply(cloud_.points, cloud_.normals);
  if (call_.changes) record(std::move(from));
  cloud_.points = frame_.to_file(std::move(cloud_.points), original_);
  call_.result.measures.set("orientation", orientation_.name);
  apply_outlier_rule(removed);
  drop_rows(removed);
  phrases_.push_back(change);
  if (!own_.noise_map) found_.deviations = Eigen::ArrayXd();

  // Normals that the file has already would go stale, so they are still replaced.
  Points normals = own_.residual ? cloud_.normals : Points();
  if (own_.no_normals && !had_normals_) cloud_.normals = Points();
  if (holders_.size() > 1) {
    for (std::string& warning : loss_warnings(call_.out, write_cloud_shares(call_.out, cloud_, holders_)))
      call_.warn(std::move(warning));
    return;
  }
  give_skeleton(call_, skeleton_, frame_);
  give_denoised(call_, std::move(cloud_), removed, found_.deviations, [&] { return std::move(normals); });
}

std::string CloudCall::finish() {
  on_holders([&] { give_result(); });
  return fmt::to_string(fmt::join(phrases_, ", "));
}

}  // namespace

void denoise_cloud(const Dataset& data, Call& call) {
  const Method method = call.resolve(call.own<DenoiseOptions>().method, Method::automatic);
  CloudCall steps(data, call);
  method == Method::automatic ? steps.run_automatic() : steps.run_paper(method);
  call.close_job(method != Method::automatic);
  const std::string summary = steps.finish();
  call.summarise(fmt::format("{} points, {}", call.result.elements, summary));
}

}  // namespace selvage::detail
