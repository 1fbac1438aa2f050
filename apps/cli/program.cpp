#include "cli/program.hpp"

#include <new>

#include "cli/arguments.hpp"
#include "cli/help.hpp"
#include "output/text_table.hpp"

namespace fracalib {
namespace {

enum Status { kUsable = 0, kNoResult = 1, kBadInput = 2 };

bool asks_for_help(const Names& arguments) {
  return contains(arguments, "--help") || contains(arguments, "-h");
}

Status run_command(const CommandInfo& command, const Names& arguments, const Console& console) {
  const Invocation invocation = parse_arguments(command, arguments);
  const Settings& settings = invocation.settings;
  const Presentation shown = run_checked(command, invocation, console);
  for (const std::string& note : shown.notes)
    console.error(printable(note.starts_with("warning: ") ? note : "note: " + note) + "\n");
  if (shown.text && !shown.is_delivered)
    console.out(settings.json ? shown.json() : shown.text(console));
  for (const Warning& warning : shown.warnings)
    console.error(printable(fmt::format("warning [{}]: {}\n", warning.code, warning.message)));
  if (shown.files && !shown.is_delivered && !settings.out.empty()) {
    save(shown, settings.out);
    console.error(printable(
        fmt::format("note: wrote {}/report.html and the files beside it\n", settings.out)));
  }
  return shown.is_usable ? kUsable : kNoResult;
}

Status dispatch(const Names& arguments, const Console& console) {
  if (arguments.empty()) {
    console.error(general_help());
    return kBadInput;
  }
  const std::string& first = arguments[0];
  if (first == "--version") {
    console.out("fracalib " FRACALIB_VERSION "\n");
  } else if (first == "help" || asks_for_help({first})) {
    console.out(arguments.size() > 1 ? command_help(find_command(arguments[1])) : general_help());
  } else if (asks_for_help(arguments)) {
    console.out(command_help(find_command(first)));
  } else {
    return run_command(find_command(first), {arguments.begin() + 1, arguments.end()}, console);
  }
  return kUsable;
}

}  // namespace

int run_program(const Names& arguments, const Console& console) {
  const auto fail = [&](Status status, std::string_view message) {
    console.error(fmt::format("fracalib: {}\n", printable(message)));
    return status;
  };
  try {
    const Call call(console.caller);
    return dispatch(arguments, console);
  } catch (const InputError& error) {
    return fail(kBadInput, error.what());
  } catch (const std::bad_alloc&) {
    return fail(kNoResult, "out of memory");
  } catch (const std::exception& error) {
    return fail(kNoResult, error.what());
  }
}

}  // namespace fracalib
