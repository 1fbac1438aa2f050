#include "study/options.hpp"

#include <charconv>
#include <cmath>

#include "expression/lowering.hpp"
#include "model/definition.hpp"

namespace fracalib {
namespace {

// The one option with two fields: a length, or this.
constexpr std::string_view kSinceLast = "since-last";

void assign(std::string& field, const std::string& text, const Location& /*where*/) {
  field = text;
}

void assign(bool& field, const std::string& text, const Location& where) {
  if (text != "true" && text != "false")
    refuse(where, "this is true or false, not {}", in_quotes(text));
  field = text == "true";
}

void assign(double& field, const std::string& text, const Location& where) {
  field = parse_constant(text, where);
  if (!std::isfinite(field)) refuse(where, "{} is not a finite number", in_quotes(text));
}

void assign(int& field, const std::string& text, const Location& where) {
  const double value = parse_number(trim(text)).value_or(-1);
  if (value < 0 || value > 1e9 || value != std::floor(value)) {
    refuse(where, "expected a whole number from 0 to 1000000000, not {}", in_quotes(text));
  }
  field = static_cast<int>(value);
}

void assign(std::uint64_t& field, const std::string& text, const Location& where) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), field);
  if (error != std::errc() || end != text.data() + text.size())
    refuse(where, "expected a whole number that is not negative, not {}", in_quotes(text));
}

template <class T>
void assign(std::optional<T>& field, const std::string& text, const Location& where) {
  assign(field.emplace(), text, where);
}

void assign_period(Settings& settings, const std::string& text, const Location& where) {
  settings.period.reset();
  settings.period_since_last = replace_all(text, "_", "-") == kSinceLast;
  try {
    if (!settings.period_since_last) assign(settings.period, text, where);
  } catch (const InputError&) {
    refuse(where, "expected a length or {}, not {}", kSinceLast, in_quotes(text));
  }
}

template <class T>
std::string text_of(const T& value) {
  return fmt::format("{}", value);
}

template <class T>
std::string text_of(const std::optional<T>& value) {
  return value ? text_of(*value) : "";
}

void merge(Names& entries, const Names& values, std::string_view option) {
  if (option == "free" || option == "observe" || option == "over" || option == "weight" ||
      option == "delay" || option == "noise" || option == "each" || option == "vary" ||
      option == "plot")
    entries.clear();
  const auto key = [&](const std::string& entry) {
    if (option == "subject-to") return entry;
    return option == "where" ? fold(Assignment(entry).name) : Assignment(entry).name;
  };
  for (const std::string& value : values) {
    std::erase_if(entries, [&](const std::string& entry) { return key(entry) == key(value); });
  }
  entries.insert(entries.end(), values.begin(), values.end());
}

void load_models(Settings& settings, const Names& names) {
  settings.rivals.clear();
  for (const std::string& name : names) settings.rivals.push_back(Model::load(name));
  if (names.empty()) return;
  settings.model = settings.rivals.front();
  settings.rivals.erase(settings.rivals.begin());
}

// An empty list would mean the default.
void erase_named(Names& entries, const std::string& name) {
  const bool had_entries = !entries.empty();
  std::erase_if(entries, [&](const std::string& entry) { return Assignment(entry).name == name; });
  if (had_entries && entries.empty()) entries = {"none"};
}

// What is now set is no longer free, and the reverse. --loss and --noise replace each other.
void withdraw(Settings& settings, std::string_view option, const Assignment& value) {
  const auto is_named = [&](const std::string& entry) {
    return Assignment(entry).name == value.name;
  };
  if (option == "set" || option == "free" || option == "vary")
    std::erase_if(settings.set, is_named);
  if (option == "set") {
    std::erase_if(settings.start, is_named);
    std::erase_if(settings.prior, is_named);
    erase_named(settings.free, value.name);
    std::erase_if(settings.vary, is_named);
    erase_named(settings.each, value.name);
  }
  if (option == "loss") settings.noise.clear();
  if (option == "noise" && !value.has_value) settings.loss = Study().loss;
}

}  // namespace

void Option::apply(Settings& settings, const Names& values, const Location& where) const {
  if (!is_list() && values.size() != 1)
    refuse(where, "this takes one value, but was given {}", values.size());
  if (name == "period") return assign_period(settings, values[0], where);
  std::visit(
      [&]<class T>(T Settings::*member) {
        if constexpr (std::is_same_v<T, Model>) {
          load_models(settings, values);
        } else if constexpr (std::is_same_v<T, Names>) {
          merge(settings.*member, values, name);
        } else {
          assign(settings.*member, values[0], where);
        }
      },
      field);
}

Names Option::values(const Settings& settings) const {
  static const Settings defaults;
  if (name == "period" && settings.period_since_last) return {std::string(kSinceLast)};
  return std::visit(
      [&]<class T>(T Settings::*member) -> Names {
        if constexpr (std::is_same_v<T, Model>) {
          Names origins;
          if (settings.model) origins.push_back(settings.model.definition().origin);
          for (const Model& rival : settings.rivals) origins.push_back(rival.definition().origin);
          return origins;
        } else if constexpr (std::is_same_v<T, Names>) {
          return settings.*member;
        } else {
          return settings.*member == defaults.*member ? Names() : Names{text_of(settings.*member)};
        }
      },
      field);
}

std::string flag_of(std::string_view option) { return "--" + std::string(option); }

const Option& find_option(const std::string& name, const Location& where) {
  Names names;
  for (const Option& option : all_options()) {
    if (option.name == replace_all(name, "_", "-")) return option;
    names.emplace_back(option.name);
  }
  refuse(where, "unknown key {}. {}", in_quotes(name), suggest(name, names));
}

void apply_overrides(Settings& settings, const Overrides& overrides) {
  for (const auto& [option, values] : overrides) {
    for (const std::string& value : values) withdraw(settings, option->name, Assignment(value));
    if (option->name == "data") {
      settings.columns.clear();
      settings.checksum.clear();
    }
    if (option->name == "fitted") settings.model = {};
    if (option->name == "solver") settings.step.reset();
  }
  for (const auto& [option, values] : overrides) {
    const std::string name(option->name);
    settings.locations.erase(name);
    option->apply(settings, values, {"--" + name});
  }
}

}  // namespace fracalib
