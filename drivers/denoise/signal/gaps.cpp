#include "gaps.hpp"

#include <Eigen/Cholesky>
#include <utility>

#include <selvage/detail/components.hpp>

#include "low_rank.hpp"
#include "residuals.hpp"

namespace selvage::detail::signal_denoising {
namespace {

constexpr int gap_kinds = 4;

std::vector<Index> gaps_in(const Values& values) {
  std::vector<Index> gaps;
  for (Index cell = 0; cell < values.size(); ++cell) {
    if (std::isnan(values(cell))) gaps.push_back(cell);
  }
  return gaps;
}

/// The path's Laplacian along each row.
Values second_differences(const Values& values) {
  const Index steps = values.cols() - 1;
  Values result = Values::Zero(values.rows(), values.cols());
  result.rightCols(steps) = values.rightCols(steps) - values.leftCols(steps);
  result.leftCols(steps) += values.leftCols(steps) - values.rightCols(steps);
  return result;
}

/// For each node, the row of the one whose number is higher by `shift`, counting round the end.
ValuesByRows shifted_rows(const SignalGraph& graph, const Values& values, Index shift) {
  std::vector<Index> wanted(graph.size());
  for (Index i = 0; i < graph.size(); ++i) wanted[i] = (graph.numbers[i] + shift) % graph.nodes;
  const ValuesByRows block = graph.to_block<ValuesByRows>(values);
  return RowLookup(wanted, offsets(block.rows(), graph.comm), graph.comm)(block);
}

}  // namespace

GapFiller::GapFiller(const SignalGraph& graph, const Values& values, bool series)
    : graph_(graph), series_(series), scales_(Column::Ones(values.cols())) {
  constexpr std::array<float, 3> harmonic{0, 1, 0}, wide_reach{0.03F, 1, 0}, short_reach{1, 1, 0}, alone{1, 0, 0};
  constexpr std::array<float, 3> linear{1e-5F, 1, 0}, returning{0.02F, 1, 0}, cubic{0.02F, 1, 3};
  fields_ = {{harmonic}, {{0, 0.1F, 1}}, {short_reach}};
  if (series) {
    fields_ = {{short_reach, returning}, {wide_reach, returning}, {harmonic},
               {alone, linear},          {alone, cubic},          {wide_reach, cubic}};
  } else if (values.cols() > 1) {
    Values filled = values;
    const Cells gaps = gaps_in(values);
    filled.reshaped()(gaps) = predict(values, gaps).col(0);
    Values rough = residuals(graph, filled);
    rough = (rough + values).isFinite().select(rough, NAN);
    for (Index c = 0; c < values.cols(); ++c) scales_[c] = std::max(root_mean_square(rough.col(c), graph.comm), 1e-20F);
    const LeadingComponents leading(graph, rough.isFinite().select(rough, 0).rowwise() / scales_.transpose());
    axes_ = leading.axes * (1 - 1 / leading.strengths.min(1e3F)).sqrt().matrix().asDiagonal();
    if (axes_.cols() > 0) fields_.insert(fields_.end(), {{harmonic, alone, true}, {alone, alone, true}});
  }
  fit_weights(values);
}

Column GapFiller::multiply(const MarkovField& field, const Values& values, const Cells& gaps, int threads) const {
  Values storage;
  if (field.by_components) storage = values - times(times(values, axes_, threads), axes_.transpose(), threads);
  if (field.along_time[1] > 0) {
    storage = second_differences(values);
    if (field.along_time[2] > 0) storage += field.along_time[2] * second_differences(storage);
    storage += field.along_time[0] * values;
  }
  const Ghosted across(graph_, storage.size() > 0 ? storage : values);
  const auto laplacian = [&](const Ghosted& of, Index node, Index c) {
    float sum = 0;
    of.for_neighbours(node, c, [&, own = of(node, c)](float other, float weight) { sum += weight * (own - other); });
    return sum;
  };
  // The Laplacian, where its square is needed.
  Values first(values.rows(), field.along_graph[2] > 0 ? values.cols() : 0);
  for (Index c = 0; c < first.cols(); ++c)
    for_each_index(first.rows(), threads, [&](Index node) { first(node, c) = laplacian(across, node, c); });
  const Ghosted once(graph_, first);
  Column result(gaps.size());
  parallel_for(result.size(), threads, [&](Index begin, Index end) {
    for (Index k = begin, c = gaps[k] / values.rows(); k < end; ++k) {
      while (gaps[k] >= (c + 1) * values.rows()) ++c;
      const Index node = gaps[k] - c * values.rows();
      result[k] = field.along_graph[0] * across(node, c);
      if (field.along_graph[1] > 0)
        result[k] += field.along_graph[1] * (first.cols() > 0 ? first(node, c) : laplacian(across, node, c));
      if (first.cols() > 0) result[k] += field.along_graph[2] * laplacian(once, node, c);
    }
  });
  return result;
}

// By conjugate gradients.
Column GapFiller::conditional_mean(const MarkovField& field, const Values& anomalies, const Cells& gaps,
                                   int threads) const {
  const auto dot = [&](const Column& a, const Column& b) {
    return reduced((a.cast<double>() * b.cast<double>()).sum(), MPI_SUM, graph_.comm);
  };
  Column residual = -multiply(field, anomalies, gaps, threads), direction = residual,
         mean = Column::Zero(residual.size());
  Values spread = Values::Zero(anomalies.rows(), anomalies.cols());
  double squares = dot(residual, residual);
  const double allowed = 1e-8 * squares;
  for (int iteration = 0; iteration < 1000 && squares > allowed; ++iteration) {
    check_stop();
    spread.reshaped()(gaps) = direction;
    const Column product = multiply(field, spread, gaps, threads);
    const double curvature = dot(direction, product), before = squares;
    if (!(curvature > 0)) break;
    mean += float(squares / curvature) * direction;
    residual -= float(squares / curvature) * product;
    squares = dot(residual, residual);
    direction = residual + float(squares / before) * direction;
  }
  return mean;
}

// Each column's mean, or in a series each node's. A node with no value there takes the harmonic mean of the others'.
Values GapFiller::baseline(const Values& values) const {
  if (!series_) return known_means(values, graph_.comm).transpose().replicate(values.rows(), 1);
  Column means = values.isFinite().rowwise().any().select(known_means(values.transpose(), MPI_COMM_NULL), NAN);
  const Cells empty = gaps_in(means);
  const float overall = known_mean(means, graph_.comm);
  means(empty) =
      overall + conditional_mean({{0, 1, 0}}, means.isFinite().select(means - overall, 0), empty, graph_.threads);
  return means.replicate(1, values.cols());
}

Values GapFiller::predict(const Values& values, const Cells& gaps) const {
  const Values base = baseline(values),
               anomalies = values.isFinite().select(values - base, 0).rowwise() / scales_.transpose();
  Values predictions(gaps.size(), fields_.size());
  for_each_task(graph_, predictions.cols(), [&](Index k, int threads) {
    predictions.col(k) = conditional_mean(fields_[k], anomalies, gaps, threads);
  });
  for (Index k = 0; k < predictions.rows(); ++k)
    predictions.row(k) = predictions.row(k) * scales_[gaps[k] / values.rows()] + base(gaps[k]);
  return predictions;
}

std::vector<int> GapFiller::kinds(const Values& values, const Cells& gaps) const {
  std::vector<int> result(gaps.size());
  for (std::size_t k = 0; k < gaps.size() && series_; ++k) {
    const Index node = gaps[k] % values.rows(), step = gaps[k] / values.rows();
    const auto is_known = [&](Index other) {
      return other >= 0 && other < values.cols() && !std::isnan(values(node, other));
    };
    Index distance = 1;
    while (distance < 8 && !is_known(step - distance) && !is_known(step + distance)) ++distance;
    result[k] = is_known(step - 1) && is_known(step + 1) ? 0 : distance < 3 ? 1 : distance < 8 ? 2 : 3;
  }
  return result;
}

void GapFiller::fit_weights(const Values& values) {
  const Index rows = values.rows(), columns = values.cols(), count = std::ssize(fields_);
  std::vector<Eigen::MatrixXd> errors(gap_kinds, Eigen::MatrixXd::Zero(count, count));
  Eigen::ArrayXd tried = Eigen::ArrayXd::Zero(gap_kinds);
  const Index known = total(values.isFinite().count(), graph_.comm);
  for (Index fold = 1; fold <= 8 && reduced(tried.sum(), MPI_SUM, graph_.comm) < 10'000; ++fold) {
    // The gaps, moved along. Where they are most of the values, only some are; where they are few, single ones join.
    const ValuesByRows down = shifted_rows(graph_, values, graph_.nodes * (2 * fold + 1) / 19);
    const Index along = columns * (fold * 7 % 17) / 17;
    const Values chance = random_normal(graph_, columns, unsigned(fold));
    const float thinned = 4 * known < 3 * graph_.nodes * columns && !series_ ? 0.8F : -9;
    Values hidden = values;
    for (Index c = 0; c < columns; ++c) {
      for (Index i = 0; i < rows; ++i) {
        const bool moved = std::isnan(down(i, (c + along) % columns));
        if (chance(i, c) > 2 || (moved && chance(i, c) > thinned)) hidden(i, c) = NAN;
      }
    }
    const Cells gaps = gaps_in(hidden);
    const Values predictions = predict(hidden, gaps);
    const std::vector<int> kind = kinds(hidden, gaps);
    for (Index k = 0; k < predictions.rows(); ++k) {
      if (std::isnan(values(gaps[k]))) continue;
      const Eigen::RowVectorXd error =
          ((predictions.row(k) - values(gaps[k])) / scales_[gaps[k] / rows]).cast<double>();
      errors[kind[k]] += error.transpose().lazyProduct(error);
      ++tried[kind[k]];
    }
  }
  // Least squares with weights that sum to one, drawn towards the best single field where there are few trials.
  weights_.setZero(count, gap_kinds);
  tried = summed(tried, graph_.comm);
  for (int kind = 0; kind < gap_kinds; ++kind) {
    errors[kind] = summed(errors[kind], graph_.comm);
    Index best = 0;
    const double least = errors[kind].diagonal().minCoeff(&best);
    weights_(tried[kind] > 0 ? best : series_ && kind > 1 ? 1 : 0, kind) = 1;
    if (!(least > 0)) continue;
    const double ridge = least * (1e-3 + 5 / tried[kind]);
    const auto solver = (errors[kind] + ridge * Eigen::MatrixXd::Identity(count, count)).ldlt();
    const Eigen::VectorXd drawn = solver.solve(ridge * Eigen::VectorXd::Unit(count, best));
    const Eigen::VectorXd even = solver.solve(Eigen::VectorXd::Ones(count));
    weights_.col(kind) = (drawn + (1 - drawn.sum()) / even.sum() * even).cast<float>();
  }
}

Values GapFiller::fill(const Values& values) const {
  const Cells gaps = gaps_in(values);
  const Values predictions = predict(values, gaps);
  const std::vector<int> kind = kinds(values, gaps);
  Values filled = values;
  for (Index k = 0; k < predictions.rows(); ++k)
    filled(gaps[k]) = float(predictions.row(k).matrix().cast<double>().dot(weights_.col(kind[k]).cast<double>()));
  return filled;
}

// Each part joins its own components. Then the parts tell each other what those know, until none learns more.
Eigen::ArrayXX<bool> can_be_filled(const SignalGraph& graph, const Values& values, bool series) {
  const auto size = int(graph.size());
  Components components(size + graph.ghosts());
  for (int i = 0; i < size; ++i) graph.for_neighbours(i, [&](int j, float /*weight*/) { components.join(i, j); });
  Eigen::ArrayXXi known = values.isFinite().cast<int>();
  if (series) known = values.isFinite().rowwise().any().cast<int>();
  const auto learn = [&](int i, const auto& row) {
    known.row(components.first(i)) = known.row(components.first(i)).max(row);
  };
  for (Index before = -1, now = 0; now > before; before = std::exchange(now, total((known > 0).count(), graph.comm))) {
    const auto ghosts = graph.ghost_rows(known);
    for (int k = 0; k < ghosts.rows(); ++k) learn(size + k, ghosts.row(k));
    for (int i = 0; i < size; ++i) learn(i, known.row(i));
    for (int i = 0; i < size; ++i) known.row(i) = known.row(components.first(i));
  }
  return known.replicate(1, series ? values.cols() : 1) > 0;
}

}  // namespace selvage::detail::signal_denoising
