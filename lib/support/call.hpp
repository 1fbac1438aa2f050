#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>

#include "fracalib/progress.hpp"

namespace fracalib {

/// What the caller of one job hands to all of its work.
struct Caller {
  /// How the caller's users write an option, for messages.
  std::string (*spell)(std::string_view option) = nullptr;
  std::stop_token stop;
  ProgressCallback progress;
  /// A second way to stop, since a signal handler may not touch a stop token.
  const std::atomic<bool>* interrupt = nullptr;
  /// Counts the `ExpendableWork` under way, during which the caller may end the process at once.
  std::atomic<int>* expendable = nullptr;
  /// Called before each test for a stop, for a caller that has no thread of its own to listen with.
  std::function<void()> listen;
  /// Takes the lines of `verbose`, from any thread. Empty if they are not wanted.
  std::function<void(std::string_view line)> log;
};

/// While it lives, this thread works for `caller`. Calls on other threads know nothing of it, and
/// one made from within a user's callback is a call of its own.
class Call {
 public:
  explicit Call(Caller caller) : caller_(std::move(caller)), own_thread_(this) {}

  /// Returns a part of the current call that stops by itself after so many seconds, if any are
  /// given.
  static Call limited_to(std::optional<double> seconds) { return {current(), seconds}; }

  /// A part of the current call that writes its log to standard error, or to `write`, if it is
  /// wanted.
  static Call logging(bool is_wanted, std::function<void(std::string_view)> write = {});

  /// Returns the call that this thread works for, or null.
  static Call* current();

  /// Makes a helping thread work for a call, for a while.
  class Helper {
   public:
    explicit Helper(Call* call);
    Helper(const Helper&) = delete;
    Helper& operator=(const Helper&) = delete;
    ~Helper();

   private:
    Call* before_;
  };

  [[nodiscard]] const Caller& caller() const { return caller_; }
  [[nodiscard]] bool is_out_of_time() const;

 private:
  friend class Progress;
  friend class Patience;

  Call(Call* outer, std::optional<double> seconds, std::function<void(std::string_view)> log = {});

  Caller caller_;
  Call* whole_ = this;
  std::optional<std::chrono::steady_clock::time_point> deadline_;
  std::atomic<bool> is_counting_ = false;
  std::atomic<std::chrono::steady_clock::time_point> stop_seen_{};  ///< by a `Patience`, first
  Helper own_thread_;
};

/// Whether the current call should end early, with its best so far.
bool stop_requested();

/// A `Caller::log` that hands whole lines to `write`, one at a time. By default they go to standard
/// error.
std::function<void(std::string_view)> line_writer(std::function<void(std::string_view)> write = {});

/// Whether the current call keeps a log, so that a line is worth composing.
bool is_logging();
void log_line(std::string_view line);

/// Lets a stop end one piece of work, such as a solve, but only a long one. Short ones must still
/// finish after a stop, since the best result so far is made of them. Threads may share it.
class Patience {
 public:
  /// Whether a stop is requested and the work has had its time.
  [[nodiscard]] bool has_run_out() const;
  /// Throws `ComputationError` if so.
  void check() const;

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// While it lives, the call has no result to lose. That covers work that cannot look for a stop,
/// such as a library's parser.
class ExpendableWork {
 public:
  ExpendableWork();
  ExpendableWork(const ExpendableWork&) = delete;
  ExpendableWork& operator=(const ExpendableWork&) = delete;
  ~ExpendableWork();

 private:
  std::atomic<int>* count_;
};

/// Counts the finished parts of a long task for the current call. While one task is being counted,
/// those nested in it are not.
class Progress {
 public:
  Progress(std::string task, std::size_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  /// The callback may throw.
  ~Progress() noexcept(false);

  void advance();

 private:
  std::string task_;
  std::size_t total_;
  std::size_t done_ = 0;
  Call* listener_ = nullptr;
  int exceptions_;
  std::mutex mutex_;
};

}  // namespace fracalib
