#include "cli/help.hpp"

#include <utility>

#include "datasets.hpp"
#include "output/text_table.hpp"

namespace fracalib {
namespace {

constexpr std::string_view kPurpose =
    "calibrate epidemic models, and their fractional order, to case data";
constexpr std::string_view kDataMeaning =
    "DATA is a CSV or xlsx file, - for standard input, a bundled data set, or a study file (.toml) "
    "that holds options. Flags override a study file.";
constexpr std::string_view kExitStatus =
    "Exit status: 0 a usable result, 1 no usable result, 2 bad input or usage.";

std::string usage_of(const Option& option) {
  return fmt::format("--{}{}{}", option.name, option.is_switch() ? "" : " ", option.value_name);
}

std::string takers_of(const Option& option) {
  Names names;
  for (const CommandInfo& command : all_commands()) {
    if ((option.commands & command.id) != 0) names.emplace_back(command.name);
  }
  return names.size() == all_commands().size() ? "all" : join(names);
}

std::string roff(std::string_view text) {
  return "\\&" + replace_all(replace_all(replace_all(std::string(text), "\\", "\\e"), "-", "\\-"),
                             "'", "\\(aq");
}

}  // namespace

std::string general_help() {
  std::string text = fmt::format("fracalib: {}\n\nUsage: fracalib COMMAND [OPTIONS]\n\n", kPurpose);
  for (const CommandInfo& command : all_commands())
    text += fmt::format("  {:<21}{}\n", command.usage(), command.summary);
  text += "\n" + wrapped(kDataMeaning, 0) + "\nExamples:\n";
  for (const char* name : {"fit", "simulate", "reproduce"})
    text += "  fracalib " + find_command(name).examples[0] + "\n";
  return text +
         fmt::format("\n`fracalib COMMAND --help` lists a command's options.\n{}\n", kExitStatus);
}

std::string command_help(const CommandInfo& command) {
  std::string text = fmt::format("fracalib {0}: {1}\n\nUsage: fracalib {2} [OPTIONS]\n",
                                 command.name, command.summary, command.usage());
  if (command.subject == Subject::kData) text += "\n" + wrapped(kDataMeaning, 0);
  text += "\nExamples:\n";
  for (const std::string& example : command.examples) text += "  fracalib " + example + "\n";
  constexpr std::size_t kIndent = 30;
  std::string_view group;
  for (const Option& option : all_options()) {
    if ((option.commands & command.id) == 0) continue;
    if (option.group != std::exchange(group, option.group)) text += fmt::format("\n{}:\n", group);
    text += fmt::format("  {:<{}}{}", usage_of(option), kIndent - 2,
                        wrapped(option.help, kIndent).substr(kIndent));
  }
  return text;
}

std::string man_page() {
  std::string text = fmt::format(
      ".TH FRACALIB 1 \"\" \"fracalib {}\"\n.SH NAME\nfracalib \\- {}\n.SH SYNOPSIS\n.B "
      "fracalib\n.I COMMAND\n[\\fIDATA\\fR] [\\fIOPTIONS\\fR]\n"
      ".SH DESCRIPTION\n{}\n.SH COMMANDS\n",
      FRACALIB_VERSION, kPurpose, roff(kDataMeaning));
  for (const CommandInfo& command : all_commands())
    text += fmt::format(".TP\n\\fB{}\\fR {}\n{}\n", command.name,
                        trim(command.usage().substr(command.name.size())), roff(command.summary));
  text += ".SH OPTIONS\n";
  std::string_view group;
  for (const Option& option : all_options()) {
    if (option.group != std::exchange(group, option.group)) text += fmt::format(".SS {}\n", group);
    text += fmt::format(".TP\n\\fB{}\\fR\n{}\n.br\nCommands: {}.\n", roff(usage_of(option)),
                        roff(option.help), takers_of(option));
  }
  text += ".SH EXAMPLES\n";
  for (const CommandInfo& command : all_commands())
    text += fmt::format(".PP\n{}\n", roff("fracalib " + command.examples[0]));
  return text + fmt::format(".SH EXIT STATUS\n{}\n", kExitStatus.substr(kExitStatus.find('0')));
}

std::string bash_completion() {
  Names commands;
  std::string cases;
  for (const CommandInfo& command : all_commands()) {
    commands.emplace_back(command.name);
    Names flags = {"--help"};
    for (const Option& option : all_options()) {
      if ((option.commands & command.id) != 0) flags.push_back(fmt::format("--{}", option.name));
    }
    Names subjects = command.subject == Subject::kData ? names_of(embedded_series()) : Names();
    if (command.name == "models") subjects = Model::bundled_names();
    if (command.name == "reproduce") subjects = names_of(embedded_studies());
    cases += fmt::format("    {}) flags='{}' words='{}' ;;\n", command.name, join(flags, " "),
                         join(subjects, " "));
  }
  return fmt::format(R"(_fracalib() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} flags='--help --version' words=''
  case ${{COMP_WORDS[1]}} in
{}  esac
  case ${{COMP_WORDS[COMP_CWORD - 1]}} in
    --model) words='{}' ;;
    --*) words='' ;;
  esac
  ((COMP_CWORD == 1)) && words='{}'
  [[ $current == -* ]] && words=$flags
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
  ((COMP_CWORD == 1)) || mapfile -t -O "${{#COMPREPLY[@]}}" COMPREPLY < <(compgen -f -- "$current")
}}
complete -o filenames -F _fracalib fracalib fracalib-mpi
)",
                     cases, join(Model::bundled_names(), " "), join(commands, " "));
}

std::string options_page() {
  std::string text =
      "# Commands and options\n\n<!-- Made by scripts/update-docs from the program's own tables. "
      "-->\n\n| command | job |\n| --- | --- |\n";
  for (const CommandInfo& command : all_commands())
    text += fmt::format("| `{}` | {} |\n", command.usage(), command.summary);
  text += "\n" + wrapped(kDataMeaning, 0) +
          fmt::format(
              "{}\n\nAn option marked + may be repeated. Each is also a key in a [study "
              "file](studies.md), a field of\n`Study` in [C++](cpp.md), and a keyword in "
              "[Python](python.md).\n",
              kExitStatus);
  std::string_view group;
  for (const Option& option : all_options()) {
    if (option.group != std::exchange(group, option.group))
      text +=
          fmt::format("\n## {}\n\n| option | meaning | commands |\n| --- | --- | --- |\n", group);
    text += fmt::format("| `{}`{} | {} | {} |\n", replace_all(usage_of(option), "|", "\\|"),
                        option.is_list() ? " +" : "",
                        replace_all(std::string(option.help), "*", "\\*"), takers_of(option));
  }
  return text;
}

}  // namespace fracalib
