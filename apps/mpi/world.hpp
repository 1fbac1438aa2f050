#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

namespace fracalib {

/// The MPI ranks, for any thread to talk to. No call spins or blocks inside MPI.
///
/// MPI promises nothing about a rank that dies: some launchers end the job, and under others the
/// rest wait for ever. So rank 0 and each other rank exchange pulses, and silence ends the job.
class World {
 public:
  World(int& count, char**& arguments);
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  /// Waits for the other ranks.
  ~World();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  struct Message {
    int source = 0;
    int tag = 0;
    std::string text;
  };
  void send(int rank, int tag, std::string_view text);
  /// The next message from anyone.
  Message receive();

  /// Whether every rank gives the same value.
  bool agree(std::uint64_t value);

  /// Ends every rank at once.
  [[noreturn]] void abort(std::string_view reason);

 private:
  template <class Test>
  void wait_until(const Test& is_done);
  void keep_watch();

  int rank_ = 0;
  int size_ = 1;
  std::mutex mutex_;  ///< for each call of MPI
  std::atomic<bool> is_leaving_ = false;
  std::thread watch_;
};

}  // namespace fracalib
