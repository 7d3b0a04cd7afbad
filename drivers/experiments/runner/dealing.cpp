#include "dealing.hpp"

#include <list>
#include <mutex>
#include <random>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail::experiments {
namespace {

void deal_to_threads(const Deal& deal, const Ranks& world, int threads, std::vector<std::string>& texts) {
  const int workers = int(std::clamp<std::size_t>(deal.count, 1, threads));
  const Ranks each = Ranks::solo(workers > 1 ? 1 : world.threads());
  std::atomic<std::size_t> next = 0;
  std::mutex telling;
  on_threads(workers, [&](int /*worker*/) {
    try {
      for (std::size_t k = next++; k < deal.count; k = next++) {
        texts[k] = deal.work(k, each);
        check_stop();
        const std::scoped_lock lock(telling);
        deal.finished(k, texts[k]);
      }
    } catch (...) {
      next = deal.count;
      throw;
    }
  });
}

#ifndef MPIUNI_H
/// Each rank claims a piece by making a folder, which is atomic on network file systems too. A counter on the root rank
/// would make the others wait while that rank is busy with a piece of its own.
class RankDeal {
 public:
  RankDeal(const Deal& deal, const Ranks& world, std::vector<std::string>& texts)
      : deal_(deal), world_(world), alone_(Ranks::solo(world.threads())), texts_(texts), working_(world.size() - 1) {}

  void run(const std::filesystem::path& claims) {
    std::error_code ignored;
    // Under a new name, so that no machine has a stale view of it.
    std::string folder;
    on_root(world_, [&] {
      std::filesystem::remove_all(claims, ignored);
      folder = claims / std::to_string(std::random_device()());
      std::filesystem::create_directories(folder);
    });
    broadcast(folder, 0, world_.all());
    for (std::size_t k = 0; k < deal_.count; ++k) {
      if (!std::filesystem::create_directory(folder + '/' + std::to_string(k), ignored)) continue;
      std::string text = deal_.work(k, alone_);
      if (world_.rank() == 0) {
        keep(k, std::move(text));
        receive(false);
      } else {
        send(std::to_string(k) + ' ' + text);
      }
    }
    if (world_.rank() != 0) {
      send("");
      MPI_Waitall(int(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
      return;
    }
    receive(true);
    // On a full disk, no rank can claim a piece.
    for (std::size_t k = 0; k < deal_.count; ++k) {
      if (texts_[k].empty()) keep(k, deal_.work(k, alone_));
    }
    std::filesystem::remove_all(claims, ignored);
  }

 private:
  static constexpr int tag = 7301;

  void keep(std::size_t k, std::string text) { deal_.finished(k, texts_[k] = std::move(text)); }

  /// An empty message is a rank's last.
  void send(std::string message) {
    const std::string& kept = sent_.emplace_back(std::move(message));
    MPI_Isend(kept.data(), int(kept.size()), MPI_CHAR, 0, tag, world_.all(), &requests_.emplace_back());
  }

  /// Takes the messages that have come, or waits for all.
  void receive(bool all) {
    while (working_ > 0) {
      MPI_Status status;
      int has_come = 1, size = 0;
      all ? MPI_Probe(MPI_ANY_SOURCE, tag, world_.all(), &status)
          : MPI_Iprobe(MPI_ANY_SOURCE, tag, world_.all(), &has_come, &status);
      if (has_come == 0) return;
      MPI_Get_count(&status, MPI_CHAR, &size);
      std::string message(size, '\0');
      MPI_Recv(message.data(), size, MPI_CHAR, status.MPI_SOURCE, tag, world_.all(), MPI_STATUS_IGNORE);
      size == 0 ? void(--working_) : keep(std::stoul(message), message.substr(message.find(' ') + 1));
    }
  }

  const Deal& deal_;
  const Ranks& world_;
  const Ranks alone_;
  std::vector<std::string>& texts_;
  /// How many of the other ranks have more to send.
  int working_;
  std::list<std::string> sent_;
  std::vector<MPI_Request> requests_;
};
#endif

}  // namespace

std::vector<std::string> deal_out(const Deal& deal, const Ranks& world, int threads,
                                  [[maybe_unused]] const std::filesystem::path& claims) {
  std::vector<std::string> texts(deal.count);
  if (world.size() == 1) deal_to_threads(deal, world, threads, texts);
#ifndef MPIUNI_H
  if (world.size() > 1 && deal.count > 0) RankDeal(deal, world, texts).run(claims);
#endif
  for (std::string& text : texts) broadcast(text, 0, world.all());
  return texts;
}

}  // namespace selvage::detail::experiments
