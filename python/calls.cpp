#include "calls.hpp"

#include <future>
#include <thread>

#include "study/options.hpp"
#include "support/call.hpp"

namespace fracalib {
namespace {

constexpr std::chrono::milliseconds kPatience(20);

// The interpreter is one for the process, and so are these. The GIL guards them.
std::size_t open_visits = 0;
std::thread::id closing_thread;

void leave_if_closing() {
  if (closing_thread == std::thread::id() || closing_thread == std::this_thread::get_id()) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw py::error_already_set();
}

}  // namespace

Visit::Visit() {
  leave_if_closing();
  ++open_visits;
}

Visit::~Visit() { --open_visits; }

void close_visits() {
  closing_thread = std::this_thread::get_id();
  while (open_visits > 0) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    const py::gil_scoped_release released;
    std::this_thread::sleep_for(kPatience / 10);
  }
}

// Python sees a signal only in its main thread, so the work runs in another while this one listens.
void run_watched(const Watch& watch, const std::function<void()>& work) {
  std::stop_source stop;
  const auto listen = [&] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    leave_if_closing();
    if (!watch.stop.is_none() && watch.stop.attr("is_set")().cast<bool>()) stop.request_stop();
  };
  listen();
  std::future<void> result = std::async(std::launch::async, [&] {
    const Call call({flag_of, stop.get_token(), watch.progress});
    work();
  });
  const auto is_ready = [&] {
    const py::gil_scoped_release released;
    return result.wait_for(kPatience) == std::future_status::ready;
  };
  try {
    while (!is_ready()) listen();
  } catch (...) {
    stop.request_stop();
    const py::gil_scoped_release released;
    result.wait();
    throw;
  }
  result.get();
}

}  // namespace fracalib
