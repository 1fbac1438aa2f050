#include "support/progress.hpp"

namespace fracalib {
namespace {

std::atomic<bool> stop_flag = false;
std::atomic<bool> is_counting = false;

Progress::Listener& current_listener() {
  static Progress::Listener listener;
  return listener;
}

}  // namespace

std::atomic<bool>& stop_requested() { return stop_flag; }

void Progress::listen(Listener listener) { current_listener() = std::move(listener); }

Progress::Progress(std::string task, std::size_t total)
    : task_(std::move(task)),
      total_(total),
      is_shown_(current_listener() && !is_counting.exchange(true)) {
  if (is_shown_) current_listener()(task_, 0, total_);
}

Progress::~Progress() {
  if (!is_shown_) return;
  current_listener()(task_, total_, total_);
  is_counting = false;
}

void Progress::advance() {
  if (!is_shown_) return;
  const std::lock_guard lock(mutex_);
  if (++done_ < total_) current_listener()(task_, done_, total_);
}

}  // namespace fracalib
