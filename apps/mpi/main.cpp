// `fracalib batch` across MPI ranks. Every rank reads the data. Rank 0 hands out one group at a
// time to whichever thread of whichever rank asks, writes the results, and fits groups too.

#include <atomic>
#include <mutex>
#include <thread>

#include "cli/program.hpp"
#include "cli/terminal.hpp"
#include "commands/batch_work.hpp"
#include "mpi/world.hpp"
#include "support/call.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace fracalib {
namespace {

enum Tag { kRequest, kReply, kFarewell };

class Cluster {
 public:
  explicit Cluster(World& world) : world_(world) {}

  [[nodiscard]] bool is_leader() const { return world_.rank() == 0; }

  void dispatch(const BatchWork& work) {
    has_met_ = true;
    if (!world_.agree(Random::hash(work.fingerprint))) {
      refuse(
          "the ranks do not all see the same data and model. Put the files where every rank can "
          "read them; standard input cannot be shared.");
    }
    or_abort([&] { is_leader() ? lead(work) : follow(work); });
  }

  /// A rank that never got to its work must still tell the others so.
  void leave() {
    if (!has_met_) world_.agree(0);
  }

 private:
  // Unwinding would first wait for the other threads' work. What is written so far can be resumed.
  void or_abort(const std::function<void()>& task) {
    try {
      task();
    } catch (const std::exception& error) {
      world_.abort(error.what());
    }
  }

  void lead(const BatchWork& work) {
    std::atomic<std::size_t> next = 0;
    const auto claim = [&]() -> std::optional<std::size_t> {
      const std::size_t place = next++;
      if (place >= work.groups.size() || stop_requested()) return std::nullopt;
      return work.groups[place];
    };
    const auto fit_own_share = [&] {
      while (const auto group = claim()) work.take(work.fit(*group));
    };
    const std::jthread own_share([&, call = Call::current()] {
      const Call::Helper helper(call);
      or_abort([&] { on_each_thread(work.threads, [&] { or_abort(fit_own_share); }); });
    });
    or_abort([&] {
      for (int followers = world_.size() - 1; followers > 0;) {
        const World::Message message = world_.receive();
        if (message.tag == kFarewell) {
          --followers;
          continue;
        }
        const auto group = claim();
        world_.send(message.source, kReply, group ? std::to_string(*group) : "");
        work.take(read_json_line(message.text));
      }
    });
  }

  // A request carries the last result, so a group costs one round trip.
  void follow(const BatchWork& work) {
    std::mutex one_at_a_time;
    const auto exchange = [&](const std::string& line) {
      const std::lock_guard lock(one_at_a_time);
      world_.send(0, kRequest, line);
      return world_.receive().text;
    };
    const auto fit_groups = [&] {
      for (std::string group = exchange(""); !group.empty();)
        group = exchange(work.fit(std::stoul(group)).value_or(GroupResult()).line);
    };
    on_each_thread(work.threads, [&] { or_abort(fit_groups); });
    world_.send(0, kFarewell, "");
  }

  World& world_;
  bool has_met_ = false;
};

int run_rank(World& world, const Names& arguments) {
  Cluster cluster(world);
  int status = 0;
  if (cluster.is_leader() || (!arguments.empty() && arguments[0] == "batch")) {
    Console console = attach_terminal();
    console.dispatch = [&](const BatchWork& work) { cluster.dispatch(work); };
    console.is_leader = cluster.is_leader();
    if (!cluster.is_leader()) {
      console.out = console.error = [](std::string_view /*text*/) {};
      console.caller.progress = {};
    }
    status = run_program(arguments, console);
  }
  cluster.leave();
  return cluster.is_leader() ? status : 0;
}

}  // namespace
}  // namespace fracalib

int main(int count, char** arguments) {
  fracalib::World world(count, arguments);
  return fracalib::run_rank(world, {arguments + 1, arguments + count});
}
