#include "denoise_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/shared_file.hpp>
#include <selvage/detail/signal_blocks.hpp>
#include <selvage/detail/signal_denoiser.hpp>

#include "domains/graph_shares.hpp"
#include "guided_signal.hpp"
#include "report/change_record.hpp"

namespace selvage::detail {
namespace {

/// The options and the report, for values whose rows are divided among some ranks. All calls are collective on those.
class ValuesCall {
 public:
  /// Gives one of the results, with a row for each of these ranks' elements, to a file and to the Result.
  using Give = std::function<void(const std::filesystem::path& file, const char* name, Signal values, Dataset& data)>;

  ValuesCall(Call& call, Signal values, std::string elements, const ScalarOutput& output, Ranks ranks)
      : call_(call),
        own_(call.own<DenoiseOptions>()),
        ranks_(std::move(ranks)),
        elements_(std::move(elements)),
        before_(std::move(values)) {
    int series = 0;
    ranks_.together([&] {
      if (call.resolve(own_.method, Method::automatic) != Method::automatic)
        throw InputError("on a signal, the paper's methods belong to selvage filter");
      for (const auto& [flag, file] : {std::pair("--residual", &own_.residual), {"--noise-map", &own_.noise_map}}) {
        if (!call.use(*file) || (*file)->empty() || ranks_.rank() != 0) continue;
        call.require_another_file(flag, **file);
        output.check(**file, false);
      }
      if (call.use(own_.missing)) before_ = without_marks(before_);
      settings.strength = call.use(own_.strength);
      settings.fill = call.use(own_.fill);
      series = call.choose(own_.series, {"auto", "yes", "no"});
      if (series == 1 && before_.cols() < 3) throw InputError("a series needs at least three columns");
    });
    if (series > 0) settings.series = series == 1;
    if (call.take(own_.noise_level)) settings.noise = own_.noise_level->resolve(1, finite_span(before_, ranks_.all()));
  }

  /// As the denoiser should see them.
  const Signal& values() const { return before_; }

  /// Returns `result`, which has the values as they were given, with the denoised ones. `rows` is as from
  /// GuidedSignal::rows, or empty if each element has its own.
  Signal finish(const DenoisedSignal& found, Signal result, std::span<const int> rows, const Give& give) {
    Signal removed = Signal::Constant(result.rows(), result.cols(), NAN);
    Signal deviations(own_.noise_map || call_.changes ? result.rows() : 0, result.cols());
    Index gaps = 0, filled = 0;
    for (Index x = 0; x < result.rows(); ++x) {
      const Index row = rows.empty() ? x : rows[x];
      for (Index c = 0; c < result.cols(); ++c) {
        const double given = result(x, c), deviation = row < 0 ? 0 : found.deviations(row, c);
        const bool known = std::isfinite(given) && given != own_.missing;
        // Where a value has no noise, the copies of a welded vertex keep what they had.
        const bool changes = row >= 0 && (known ? deviation * settings.strength > 0 : settings.fill) &&
                             std::isfinite(found.values(row, c));
        if (changes) result(x, c) = found.values(row, c);
        if (known) removed(x, c) = given - result(x, c);
        if (!known && row >= 0) ++(changes ? filled : gaps);
        if (deviations.rows() > 0) deviations(x, c) = known ? deviation : NAN;
      }
    }
    if (call_.changes) call_.changes->scene.noise = rows_on_root(deviations, ranks_);
    if (own_.residual) give(*own_.residual, "residual", removed, call_.result.residual);
    if (own_.noise_map) give(*own_.noise_map, "noise", std::move(deviations), call_.result.noise_map);
    report(found, removed, total(filled), total(gaps));
    return result;
  }

  SignalDenoising settings;
  /// Set by finish().
  std::string summary;

 private:
  Signal without_marks(const Signal& values) const {
    return (values == own_.missing.value_or(NAN)).select(NAN, values);
  }

  Index total(Index count) const { return Index(reduced(double(count), MPI_SUM, ranks_.all())); }

  void report(const DenoisedSignal& found, const Signal& removed, Index filled, Index gaps) {
    const auto sizes = removed.isFinite().select(removed.abs(), 0);
    const Index known = total(before_.isFinite().count()), rows = total(removed.rows()), columns = removed.cols();
    const double greatest = reduced(removed.size() > 0 ? sizes.maxCoeff() : 0, MPI_MAX, ranks_.all());
    const double squares = reduced(greatest > 0 ? (sizes / greatest).square().sum() : 0, MPI_SUM, ranks_.all());
    const double rms = greatest * std::sqrt(squares / double(std::max<Index>(total(removed.isFinite().count()), 1)));
    Record& measures = call_.result.measures;
    call_.report(own_.noise_level, found.noise);
    call_.report(own_.series, found.series ? "yes" : "no");
    call_.result.elements = rows;
    measures.set("noise_kinds", std::vector<std::string>(found.noise > 0 ? 1 : 0, found.counts ? "counts" : "white"));
    measures.set("outliers", found.wild);
    measures.set("held_back", found.held_back);
    if (settings.fill) measures.set("filled", filled);
    measures.set(settings.fill ? "unfilled" : "missing", gaps);
    measures.set("change.rms", rms);
    measures.set("change.max", greatest);

    std::vector<std::string> phrases{fmt::format("{} {}", rows, elements_)};
    if (columns > 1) phrases.push_back(fmt::format("{} {}", columns, found.series ? "steps in time" : "columns"));
    phrases.push_back(found.noise > 0
                          ? fmt::format("noise of about {:.3g}{}", found.noise, found.counts ? " (counts)" : "")
                          : "no noise");
    if (settings.fill) phrases.push_back(fmt::format("{} filled", filled));
    if (!settings.fill && gaps > 0) phrases.push_back(fmt::format("{} missing", gaps));
    phrases.push_back(greatest > 0 ? fmt::format("values changed {:.3g} rms and {:.3g} at most", rms, greatest)
                                   : "no value changed");
    summary = fmt::to_string(fmt::join(phrases, ", "));

    const auto some_columns = [&](Index count) {
      return columns == 1 ? "the signal" : fmt::format("{} of the {} columns", count, columns);
    };
    if (found.unrelated > 0) {
      call_.warn(
          fmt::format("in {}, neighbours are no more alike than any two {}, so nothing was changed there; to "
                      "denoise it anyway, give --noise",
                      some_columns(found.unrelated), elements_));
    } else if (found.noise == 0 && !own_.noise_level && settings.strength > 0 && known / columns < fewest_for_noise &&
               columns < wide_table) {
      call_.warn(
          fmt::format("{} values are too few to tell noise from detail, so none was changed; if there is noise, say "
                      "how much with --noise",
                      known / columns));
    } else if (found.noise == 0 && !own_.noise_level && settings.strength > 0) {
      call_.warn("no noise was found, so no value was changed; if there is some, say how much with --noise");
    }
    if (found.flattened > 0 && settings.strength > 0) {
      call_.warn(
          fmt::format("in {}, neighbours are no more alike than any two {}, so most of the variation was taken "
                      "for noise: check that the values belong to this domain",
                      some_columns(found.flattened), elements_));
    }
    if (known < 300 && greatest > 0 && !own_.noise_level) {
      call_.warn(fmt::format(
          "with only {} values, noise is hard to tell from detail, so less was removed: give --noise if you know it",
          known));
    }
    if (found.wild > 0) {
      call_.warn(
          fmt::format("{} of the values lie far beyond the others, so they took no part and were left as they are; if "
                      "one number marks the gaps, give it as --missing",
                      found.wild));
    }
    if (found.held_back > known / 100)
      call_.warn(fmt::format("{} values were held back, as more smoothing there would remove detail", found.held_back));
    if (settings.fill && gaps > 0) call_.warn(unfilled_warning(gaps));
  }

  Call& call_;
  const DenoiseOptions& own_;
  Ranks ranks_;
  std::string elements_;
  Signal before_;
};

/// Takes the remaining options, and returns the ranks with their threads.
Ranks take_ranks_for_values(Call& call, Index nodes, Index columns, Index own_edges, const std::string& elements) {
  const double edges = reduced(double(own_edges), MPI_SUM, call.world.all()) / double(std::max<Index>(nodes, 1));
  Ranks ranks = take_ranks(call, {nodes, 310 + 50 * edges + 120 * double(columns), false});
  on_root(call.world, [&] { call.refuse_unused(fmt::format("a signal on {}", elements)); });
  return ranks;
}

template <class Graph>
DenoisedSignal run_signal_denoiser(Graph graph, const Signal& values, const SignalDenoising& settings, Call& call,
                                   const Ranks& ranks) {
  call.enter(Stage::filter);
  call.progress(0);
  DenoisedSignal found = denoise_signal(std::move(graph), values, settings, ranks, call.job);
  call.progress(1);
  call.close_job(false);
  return found;
}

/// Each rank writes its rows of a .npy file. Any other result is gathered on the root rank.
void give_blocks(Call& call, const std::filesystem::path& file, const char* name, Signal block, Dataset& data) {
  const Ranks& world = call.world;
  if (world.size() > 1) {
    bool is_array = lower_extension(file) == ".npy";
    broadcast_value(is_array, world.all());
    if (is_array && all_ranks_can_write(file, world)) return write_signal_block(file, block, world);
    block = rows_on_root(std::move(block), world);
  }
  on_root(world, [&] {
    const auto output = std::make_shared<ScalarOutput>();
    data = name != nullptr ? scalar_data(output, {name, std::move(block)})
                           : result_data(std::make_shared<Table>(Table{std::move(block)}), {}, {});
    call.write_data(file, data);
  });
}

void denoise_in_shares(GraphShare share, Call& call) {
  ValuesCall values(call, share.values, "nodes", ScalarOutput(), call.world);
  call.enter(Stage::setup);
  Index edges = 0;
  for (const auto& batch : share.edges) edges += std::ssize(batch);
  const Ranks ranks = take_ranks_for_values(call, share.nodes, share.values.cols(), edges, "nodes");
  if (call.changes) record_graph_share(share, call);
  const DenoisedSignal found = run_signal_denoiser(join_graph_shares(std::move(share.edges), share.nodes, call, ranks),
                                                   values.values(), values.settings, call, ranks);
  const auto give = std::bind_front(give_blocks, std::ref(call));
  Signal result = values.finish(found, std::move(share.values), {}, give);
  if (call.changes) record_graph_values(values.values(), result, call);
  give(call.out, nullptr, std::move(result), call.result.data);
  call.summarise(values.summary);
}

/// Without the edges of masked elements, and of those that others represent.
Laplacian laplacian_in_use(DomainSignal& source, const std::vector<int>& rows) {
  Laplacian all = source.laplacian();
  std::vector<bool> used(rows.size());
  for (const int row : rows) {
    if (row >= 0) used[row] = true;
  }
  std::erase_if(all.edges, [&](const Edge& edge) { return !used[edge.a] || !used[edge.b]; });
  return all;
}

void denoise_from_root(const Dataset& data, Call& call) {
  std::optional<GuidedSignal> inputs;
  std::optional<ValuesCall> values;
  SignalDenoising settings;
  Laplacian laplacian;
  on_root(call.world, [&] {
    DomainSignal& source = inputs.emplace(select_signal(data, call), call, Method::automatic).source();
    if (source.is_shape() || inputs->holds_directions())
      throw InputError("to denoise the shape itself or its normals, leave out --signal");
    if (source.orientation()) throw InputError("a cochain has signs: smooth it with selvage filter");
    inputs->take_cells_singly();
    Signal given = inputs->signal();
    inputs->add_isolated(given);
    settings = values.emplace(call, std::move(given), source.elements(), *source.scalars(), Ranks::solo()).settings;
    call.enter(Stage::setup);
    laplacian = laplacian_in_use(source, inputs->rows());
  });
  const Signal none;
  const Signal& given = values ? values->values() : none;
  std::array<Index, 2> shape{given.rows(), given.cols()};
  broadcast_value(shape, call.world.all());
  broadcast_value(settings, call.world.all());
  const Ranks ranks = take_ranks_for_values(call, shape[0], shape[1], std::ssize(laplacian.edges),
                                            inputs ? inputs->source().elements() : "");
  const DenoisedSignal found = run_signal_denoiser(std::move(laplacian), given, settings, call, ranks);
  on_root(call.world, [&] {
    DomainSignal& source = inputs->source();
    const auto give = [&](const std::filesystem::path& file, const char* name, Signal rows, Dataset& kept) {
      call.write_data(file, kept = scalar_data(source.scalars(), {name, source.laid_out(std::move(rows))}));
    };
    call.give(source.with_signal(values->finish(found, source.signal().values, inputs->rows(), give), call));
    call.summarise(values->summary);
  });
}

}  // namespace

void denoise_values(const Dataset& data, Call& call) {
  std::optional<GraphShare> share = read_graph_share(data, call);
  share ? denoise_in_shares(std::move(*share), call) : denoise_from_root(data, call);
}

}  // namespace selvage::detail
