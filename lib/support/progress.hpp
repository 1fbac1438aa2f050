#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <mutex>
#include <string>

namespace fracalib {

/// Set from a signal handler or another thread. Long work then ends early, with its best so far.
std::atomic<bool>& stop_requested();

/// Counts finished parts of a long task for the program's progress bar. While one task is being
/// counted, those nested in it are not.
class Progress {
 public:
  /// Told of each part, by one thread at a time, and at the end with `done == total`.
  using Listener =
      std::function<void(const std::string& task, std::size_t done, std::size_t total)>;
  static void listen(Listener listener);

  Progress(std::string task, std::size_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void advance();

 private:
  std::string task_;
  std::size_t total_;
  std::size_t done_ = 0;
  bool is_shown_;
  std::mutex mutex_;
};

}  // namespace fracalib
