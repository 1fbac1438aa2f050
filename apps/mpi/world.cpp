#include "mpi/world.hpp"

#include <fmt/core.h>
#include <mpi.h>

#include <chrono>
#include <cstdlib>
#include <map>

namespace fracalib {
namespace {

// Silence is counted in this rank's own beats, so a job that is suspended whole survives.
constexpr auto kBeat = std::chrono::milliseconds(20);
constexpr int kBeatsPerPulse = 25;
constexpr int kMostSilentBeats = 500;

enum PulseTag { kAlive, kLeaving };

// Pulses have their own communicator, so that `receive` never sees one.
MPI_Comm pulses = MPI_COMM_NULL;

void send_pulse(int rank, PulseTag tag) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(nullptr, 0, MPI_CHAR, rank, tag, pulses, &request);
  MPI_Request_free(&request);
}

// The next message, with room for its text, which is still to be received.
std::optional<World::Message> peek(MPI_Comm communicator) {
  int has_arrived = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, communicator, &has_arrived, &status);
  if (has_arrived == 0) return std::nullopt;
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  return World::Message{status.MPI_SOURCE, status.MPI_TAG,
                        std::string(static_cast<std::size_t>(length), '\0')};
}

bool is_complete(MPI_Request& request) {
  int is_done = 0;
  MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
  return is_done != 0;
}

}  // namespace

World::World(int& count, char**& arguments) {
  int provided = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED) abort("this MPI library does not allow threads");
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm_dup(MPI_COMM_WORLD, &pulses);
  watch_ = std::thread([this] { keep_watch(); });
}

World::~World() {
  is_leaving_ = true;
  watch_.join();
  MPI_Comm_free(&pulses);
  MPI_Finalize();
}

// MPI's own waits spin, and would take a core from the fits.
template <class Test>
void World::wait_until(const Test& is_done) {
  for (int polls = 0;; ++polls) {
    if (const std::lock_guard lock(mutex_); is_done()) return;
    if (polls > 200) std::this_thread::sleep_for(std::chrono::microseconds(20));
  }
}

void World::send(int rank, int tag, std::string_view text) {
  MPI_Request request = MPI_REQUEST_NULL;
  {
    const std::lock_guard lock(mutex_);
    MPI_Isend(text.data(), static_cast<int>(text.size()), MPI_CHAR, rank, tag, MPI_COMM_WORLD,
              &request);
  }
  wait_until([&] { return is_complete(request); });
}

World::Message World::receive() {
  std::optional<Message> message;
  MPI_Request request = MPI_REQUEST_NULL;
  wait_until([&] {
    message = peek(MPI_COMM_WORLD);
    if (!message) return false;
    MPI_Irecv(message->text.data(), static_cast<int>(message->text.size()), MPI_CHAR,
              message->source, message->tag, MPI_COMM_WORLD, &request);
    return true;
  });
  wait_until([&] { return is_complete(request); });
  return message.value();
}

bool World::agree(std::uint64_t value) {
  std::array<std::uint64_t, 2> extremes = {value, ~value};
  MPI_Request request = MPI_REQUEST_NULL;
  {
    const std::lock_guard lock(mutex_);
    MPI_Iallreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_UINT64_T, MPI_MAX, MPI_COMM_WORLD,
                   &request);
  }
  wait_until([&] { return is_complete(request); });
  return extremes[0] == ~extremes[1];
}

void World::abort(std::string_view reason) {
  const std::lock_guard lock(mutex_);
  fmt::print(stderr, "fracalib: {}\n", reason);
  MPI_Abort(MPI_COMM_WORLD, 1);
  std::_Exit(1);
}

void World::keep_watch() {
  std::vector<int> peers;
  for (int rank = 0; rank < size_; ++rank) {
    if ((rank == 0) != (rank_ == 0)) peers.push_back(rank);
  }
  std::map<int, int> silences;  // of the peers that have not left
  for (const int peer : peers) silences[peer] = 0;
  bool has_left = false;
  for (long beat = 0; !has_left || !silences.empty(); ++beat) {
    std::this_thread::sleep_for(kBeat);
    for (auto& [peer, silence] : silences) {
      if (++silence < kMostSilentBeats) continue;
      abort(fmt::format("rank {} has stopped answering. With --out, add --resume to go on.", peer));
    }
    const std::lock_guard lock(mutex_);
    if (const bool leaves = is_leaving_; !has_left && (leaves || beat % kBeatsPerPulse == 0)) {
      for (const int peer : peers) send_pulse(peer, leaves ? kLeaving : kAlive);
      has_left = leaves;
    }
    while (const auto pulse = peek(pulses)) {
      MPI_Recv(nullptr, 0, MPI_CHAR, pulse->source, pulse->tag, pulses, MPI_STATUS_IGNORE);
      silences[pulse->source] = 0;
      if (pulse->tag == kLeaving) silences.erase(pulse->source);
    }
  }
}

}  // namespace fracalib
