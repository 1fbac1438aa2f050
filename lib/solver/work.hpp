#pragma once

#include <atomic>
#include <cstddef>

namespace fracalib {

/// How much solving a result took.
struct Work {
  std::size_t solves = 0;
  std::size_t steps = 0;           ///< that were accepted
  std::size_t rejected_steps = 0;  ///< that were tried again, shorter
  std::size_t factorizations = 0;  ///< of the matrix of Newton's method

  Work& operator+=(const Work& other);
};

/// Returns all that the solvers have done on this thread. They add to it without locks, and a
/// `WorkMeter` takes differences.
Work& work_of_thread();

/// Adds up the work of one fit, on whichever threads it is done.
class WorkMeter {
 public:
  /// Counts one solve, and what the solver does on this thread while the object lives.
  class Solve {
   public:
    explicit Solve(WorkMeter& meter) : meter_(meter), before_(work_of_thread()) {}
    Solve(const Solve&) = delete;
    Solve& operator=(const Solve&) = delete;
    ~Solve();

   private:
    WorkMeter& meter_;
    Work before_;
  };

  [[nodiscard]] Work total() const { return {solves_, steps_, rejected_steps_, factorizations_}; }

 private:
  std::atomic<std::size_t> solves_ = 0;
  std::atomic<std::size_t> steps_ = 0;
  std::atomic<std::size_t> rejected_steps_ = 0;
  std::atomic<std::size_t> factorizations_ = 0;
};

}  // namespace fracalib
