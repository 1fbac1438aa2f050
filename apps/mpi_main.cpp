// `fracalib batch` across MPI ranks. Every rank reads the data. Rank 0 hands out one group at a
// time to whichever thread of whichever rank asks, writes the results, and fits groups too.

#include <mpi.h>

#include <array>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <future>
#include <mutex>
#include <thread>

#include "cli/program.hpp"
#include "cli/terminal.hpp"
#include "search/parallel.hpp"
#include "support/progress.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

constexpr std::int64_t kNoMoreWork = -1;
enum Tag { kRequest, kReply, kFarewell };

// A blocking receive would spin, and take a core from the fits.
MPI_Status wait_for(int source, int tag) {
  MPI_Status status;
  for (int has_arrived = 0, polls = 0;; ++polls) {
    MPI_Iprobe(source, tag, MPI_COMM_WORLD, &has_arrived, &status);
    if (has_arrived != 0) return status;
    if (polls > 200) std::this_thread::sleep_for(std::chrono::microseconds(20));
  }
}

class Cluster {
 public:
  Cluster() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  [[nodiscard]] bool is_leader() const { return rank_ == 0; }

  /// Whether all ranks are ready with the same data and settings. Each calls it once.
  bool agree(std::uint64_t fingerprint) {
    has_met_ = true;
    std::array<std::uint64_t, 2> extremes = {fingerprint, ~fingerprint};
    MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_UINT64_T, MPI_MAX, MPI_COMM_WORLD);
    return extremes[0] == ~extremes[1];
  }

  void dispatch(const BatchWork& work) {
    if (!agree(Random::hash(work.fingerprint))) {
      refuse(
          "the ranks do not all see the same data and model. Put the files where every rank can "
          "read them; standard input cannot be shared.");
    }
    try {
      is_leader() ? lead(work) : follow(work);
    } catch (const std::exception& error) {
      // The other ranks would wait for ever. What is written so far can be resumed.
      std::fprintf(stderr, "fracalib: %s\n", error.what());
      MPI_Abort(MPI_COMM_WORLD, 1);
    }
  }

  void leave() {
    if (!has_met_) agree(0);
  }

 private:
  void lead(const BatchWork& work) const {
    std::atomic<std::size_t> next = 0;
    const auto claim = [&] {
      const std::size_t place = next++;
      return place < work.groups.size() && !stop_requested()
                 ? static_cast<std::int64_t>(work.groups[place])
                 : kNoMoreWork;
    };
    auto own_share = std::async(std::launch::async, [&] {
      on_each_thread(work.threads, [&] {
        for (auto group = claim(); group != kNoMoreWork; group = claim())
          work.take(work.fit(static_cast<std::size_t>(group)));
      });
    });
    for (int followers = size_ - 1; followers > 0;) {
      const MPI_Status status = wait_for(MPI_ANY_SOURCE, MPI_ANY_TAG);
      int length = 0;
      MPI_Get_count(&status, MPI_CHAR, &length);
      std::string line(static_cast<std::size_t>(length), '\0');
      MPI_Recv(line.data(), length, MPI_CHAR, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
      if (status.MPI_TAG == kFarewell) {
        --followers;
        continue;
      }
      const std::int64_t group = claim();
      MPI_Send(&group, 1, MPI_INT64_T, status.MPI_SOURCE, kReply, MPI_COMM_WORLD);
      work.take(line);
    }
    own_share.get();
  }

  // A request carries the last result, so a group costs one round trip.
  static void follow(const BatchWork& work) {
    std::mutex one_at_a_time;
    const auto exchange = [&](const std::string& line) {
      const std::lock_guard lock(one_at_a_time);
      MPI_Send(line.data(), static_cast<int>(line.size()), MPI_CHAR, 0, kRequest, MPI_COMM_WORLD);
      wait_for(0, kReply);
      std::int64_t group = kNoMoreWork;
      MPI_Recv(&group, 1, MPI_INT64_T, 0, kReply, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      return group;
    };
    on_each_thread(work.threads, [&] {
      for (auto group = exchange(""); group != kNoMoreWork;)
        group = exchange(work.fit(static_cast<std::size_t>(group)));
    });
    MPI_Send(nullptr, 0, MPI_CHAR, 0, kFarewell, MPI_COMM_WORLD);
  }

  int rank_ = 0;
  int size_ = 1;
  bool has_met_ = false;
};

int run_rank(const Names& arguments) {
  Cluster cluster;
  int status = 0;
  if (cluster.is_leader() || (!arguments.empty() && arguments[0] == "batch")) {
    Console console = attach_terminal();
    console.dispatch = [&](const BatchWork& work) { cluster.dispatch(work); };
    console.is_leader = cluster.is_leader();
    if (!cluster.is_leader()) {
      console.out = console.error = [](std::string_view /*text*/) {};
      Progress::listen({});
    }
    status = run_program(arguments, console);
  }
  cluster.leave();
  return cluster.is_leader() ? status : 0;
}

}  // namespace
}  // namespace fracalib

int main(int count, char** arguments) {
  int provided = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED) {
    std::fputs("fracalib: this MPI library does not allow threads\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  const int status = fracalib::run_rank({arguments + 1, arguments + count});
  MPI_Finalize();
  return status;
}
