#include "trainer.hpp"

#include <utility>

#include <fmt/format.h>
#include <atomic>
#include <numeric>

#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include "../random.hpp"
#include "optimiser.hpp"

namespace selvage::training {
namespace {

/// Batches are drawn from this many of the latest examples.
constexpr int pool_size = 800;
constexpr int warm_up_steps = 100, reports = 20;

/// Calls work(0) … work(count − 1) in order, each on the next thread that is free.
void share_out(int count, int threads, const std::function<void(int)>& work) {
  std::atomic<int> next = 0;
  detail::on_threads(threads, [&](int /*thread*/) {
    for (int task = next++; task < count; task = next++) work(task);
  });
}

}  // namespace

void train(Model& model, const Schedule& schedule, const std::function<Example(int)>& generate) {
  const int threads = Ranks::solo(0).threads(), fresh = std::max(1, schedule.batch / schedule.reuse);
  std::vector<Example> pool(std::min(pool_size, schedule.batch * (schedule.steps / 16 + 1))), arrivals(fresh);
  int generated = int(pool.size());
  share_out(generated, threads, [&](int k) { pool[k] = generate(k); });
  std::vector<std::vector<float>> gradients(schedule.batch);
  pool[0].evaluate(model, 0, gradients[0]);

  Optimiser optimiser(model);
  Random draw(0);
  std::vector<double> errors(schedule.batch);
  double total_error = 0, usual_norm = 0;
  for (int step = 1, interval = std::max(1, schedule.steps / reports); step <= schedule.steps; ++step) {
    const double progress = double(step) / schedule.steps;
    std::vector<const Example*> batch;
    while (std::ssize(batch) < schedule.batch) {
      const Example* drawn = &pool[draw.below(std::ssize(pool))];
      if (std::ranges::count(batch, drawn) == 0) batch.push_back(drawn);
    }
    std::ranges::stable_sort(batch, std::greater(), &Example::cost);
    share_out(fresh + schedule.batch, threads, [&](int task) {
      if (task < fresh) return void(arrivals[task] = generate(generated + task));
      try {
        errors[task - fresh] = batch[task - fresh]->evaluate(model, progress, gradients[task - fresh]);
      } catch (const Error&) {
        // A degenerate element can make the gradient overflow in a heat step.
        gradients[task - fresh].assign(model.weights.size(), 0);
      }
    });
    for (Example& each : arrivals) pool[generated++ % pool.size()] = std::move(each);

    // Each example's gradient is clipped, since a nearly degenerate element can make it huge.
    Eigen::VectorXf sum = Eigen::VectorXf::Zero(std::ssize(model.weights));
    for (const std::vector<float>& each : gradients) {
      const auto gradient = Eigen::VectorXf::Map(each.data(), sum.size());
      const double norm = gradient.norm();
      if (!(norm > 0 && std::isfinite(norm))) continue;
      const double clipped = usual_norm > 0 ? std::min(norm, 2.5 * usual_norm) : norm;
      usual_norm = std::lerp(usual_norm, clipped, std::max(0.01, 1.0 / step));
      sum += float(clipped / norm / usual_norm) * gradient;
    }
    const double rate = schedule.rate * std::min({double(step) / warm_up_steps, 1.0, 1.25 * (1 - progress) + 0.005});
    optimiser.step({sum.data(), std::size_t(sum.size())}, rate, threads);

    total_error += std::accumulate(errors.begin(), errors.end(), 0.0) / schedule.batch;
    if (step % interval != 0) continue;
    fmt::print("step {} of {}: mean error {:.3f}\n", step, schedule.steps, std::exchange(total_error, 0) / interval);
    std::fflush(stdout);
  }
}

std::string weights_file(Model& model) {
  std::string bytes;
  for (float& weight : model.weights) {
    const auto bits = Eigen::numext::bit_cast<std::uint16_t>(Eigen::half(weight));
    bytes += {char(bits & 0xff), char(bits >> 8)};
    weight = Eigen::half(weight);
  }
  return bytes;
}

}  // namespace selvage::training
