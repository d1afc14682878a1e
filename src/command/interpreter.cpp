#include "command/interpreter.hpp"

#include <algorithm>
#include <optional>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/spelling.hpp"
#include "base/text.hpp"

namespace vnet {
namespace {

using Words = std::vector<std::string>;

struct ErrorResult {
  std::string error;

  void fields(auto& field) { field("error", error); }
};

std::string program_of(const Session& session) {
  return session.own_node.empty() && session.program == "vnet" ? "vnet " : "";
}

bool is_implied(const Parameter& parameter, const Session& session) {
  return parameter.name == "NODE" && !session.own_node.empty();
}

bool is_help(std::string_view word) { return word == "help" || word == "--help" || word == "-h"; }

/// Lists the commands whose names begin with `group`.
std::string overview(const CommandTable& table, std::string_view group, const Session& session) {
  std::string text = "Commands:\n";
  for (const Command& command : table) {
    if (!command.name.starts_with(group) || command.summary.empty()) continue;
    text += fmt::format("  {:<30} {}\n", synopsis(command, session), command.summary);
  }
  return text + fmt::format("\n{}COMMAND --help lists a command's options.\n", program_of(session));
}

CLI::Option* declare(CLI::App& app, const Parameter& parameter) {
  using Kind = Parameter::Kind;
  const std::string names = parameter.short_name.size() != 2
                                ? parameter.name
                                : parameter.short_name + "," + parameter.name;
  // Otherwise --no-rip=false would count as --no-rip.
  if (parameter.kind == Kind::flag)
    return app.add_flag(names, parameter.help)->disable_flag_override();
  CLI::Option* declared = app.add_option(names, CLI::callback_t{}, parameter.help);
  declared->type_name(parameter.value_name)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  if (parameter.kind == Kind::rest || parameter.kind == Kind::command_line)
    declared->allow_extra_args();
  return declared->required(parameter.kind == Kind::positional || parameter.kind == Kind::rest);
}

/// CLI11 would speak of a "disallowed flag override".
void refuse_flag_with_value(const Command& command, const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    const auto [name, value] = split_once(word, '=');
    const auto flag = std::ranges::find(command.parameters, name, &Parameter::name);
    const bool is_flag = flag != command.parameters.end() && flag->kind == Parameter::Kind::flag;
    if (is_flag && value && *value != "true")
      throw Error("{} takes no value; give it alone, or leave it out", name);
  }
}

std::vector<Parameter> parameters_of(const Command& command, const Session& session) {
  std::vector<Parameter> parameters = command.parameters;
  if (session.own_node.empty() && std::ranges::count(parameters, "NODE", &Parameter::name) > 0) {
    parameters.push_back(lab_option());
  }
  return parameters;
}

/// Takes off the words after NODE. Only --lab and its value can come before that.
Words take_command_line(Words& words) {
  auto word = words.begin();
  while (word != words.end() && word->starts_with('-')) {
    word += *word == "--lab" && word + 1 != words.end() ? 2 : 1;
  }
  if (word != words.end()) ++word;
  if (words.end() - word >= 2 && *word == "--lab") word += 2;
  Words line(word != words.end() && *word == "--" ? word + 1 : word, words.end());
  words.erase(word, words.end());
  return line;
}

/// CLI11 would take the next option for the value that was forgotten.
void refuse_options_without_value(const std::vector<Parameter>& parameters, const Words& words) {
  const auto parameter_for = [&](const std::string& word) {
    return std::ranges::find_if(parameters, [&](const Parameter& one) {
      return word.starts_with('-') && (word == one.name || word == one.short_name);
    });
  };
  for (auto word = words.begin(); word != words.end() && *word != "--"; ++word) {
    const auto parameter = parameter_for(*word);
    if (parameter == parameters.end() || parameter->kind != Parameter::Kind::option) continue;
    if (++word == words.end() || parameter_for(*word) != parameters.end())
      throw Error("{0} needs a value, as in {0} {1}", *(word - 1), parameter->value_name);
  }
}

/// Empty if the user asked for help, which has then been written.
std::optional<Arguments> parse(const Command& command, Words words, const Session& session) {
  CLI::App app(command.summary, program_of(session) + command.name);
  Arguments arguments;
  std::vector<std::pair<std::string, const CLI::Option*>> declared;
  for (const Parameter& parameter : parameters_of(command, session)) {
    if (parameter.kind == Parameter::Kind::command_line) {
      for (std::string& word : take_command_line(words))
        arguments.add(parameter.name, std::move(word));
    }
    // CLI11 would read a word like -agg as three letters.
    if (parameter.short_name.size() > 2)
      std::ranges::replace(words, parameter.short_name, parameter.name);
    if (is_implied(parameter, session)) {
      arguments.set(parameter.name, session.own_node);
    } else {
      declared.emplace_back(parameter.name, declare(app, parameter));
    }
  }

  refuse_options_without_value(parameters_of(command, session), words);
  // CLI11 would split a word like [a,b] into a list. A trailing zero byte hides the bracket.
  for (std::string& word : words) {
    if (word.ends_with(']')) word += '\0';
  }
  const std::vector<std::string> given = words;
  std::ranges::reverse(words);
  try {
    app.parse(words);
  } catch (const CLI::CallForHelp&) {
    session.write(app.help());
    return std::nullopt;
  } catch (const CLI::ExtrasError&) {
    for (const std::string& word : app.remaining()) {
      if (std::ranges::count(command.parameters, "--" + word, &Parameter::name) > 0)
        throw Error("not expected: {}; did you mean --{}?", quote(word), word);
    }
    // Its own message has them backwards.
    throw Error("not expected: {}; usage: {}{}", quote(join(app.remaining(), " ")),
                program_of(session), synopsis(command, session));
  } catch (const CLI::ParseError& error) {
    refuse_flag_with_value(command, given);
    throw Error("{}; usage: {}{}", error.what(), program_of(session), synopsis(command, session));
  }
  for (const auto& [name, parsed] : declared) {
    for (std::string value : parsed->results()) {
      if (value.ends_with('\0')) value.pop_back();
      arguments.add(name, std::move(value));
    }
  }
  return arguments;
}

/// Takes off the options that may come before the command's name.
Words take_leading_options(Words& words) {
  auto word = words.begin();
  while (word != words.end() && (*word == "--json" || word->starts_with("--lab"))) {
    word += *word == "--lab" && word + 1 != words.end() ? 2 : 1;
  }
  Words options(words.begin(), word);
  words.erase(words.begin(), word);
  return options;
}

}  // namespace

std::string synopsis(const Command& command, const Session& session) {
  std::string text = command.name;
  for (const Parameter& parameter : command.parameters) {
    if (parameter.name.starts_with('-') || is_implied(parameter, session)) continue;
    const bool optional = parameter.kind == Parameter::Kind::optional_positional ||
                          parameter.kind == Parameter::Kind::command_line;
    text += optional ? fmt::format(" [{}]", parameter.name) : " " + parameter.name;
  }
  return text;
}

ParsedCommand parse_command(const CommandTable& table, Words words, const Session& session) {
  Words given = take_leading_options(words);
  if (words.size() > 1 && is_help(words[0])) {
    words.erase(words.begin());
    words.emplace_back("--help");
  }
  if (words.empty() || is_help(words[0])) {
    (words.empty() ? session.write_error : session.write)(overview(table, "", session));
    if (words.empty()) throw Error("name one of these commands");
    return {};
  }

  Words choices;
  for (const Command& command : table) {
    const auto [first, second] = split_once(command.name, ' ');
    if (first != words[0]) continue;
    const bool is_named =
        !second || (words.size() > 1 &&
                    (words[1] == *second || std::ranges::count(command.synonyms, words[1]) > 0));
    if (!is_named) {
      choices.emplace_back(*second);
      continue;
    }
    given.insert(given.end(), words.begin() + (second ? 2 : 1), words.end());
    auto arguments = parse(command, std::move(given), session);
    return arguments ? ParsedCommand{&command, std::move(*arguments)} : ParsedCommand{};
  }
  if (choices.empty()) {
    for (const Command& command : table) {
      const std::string_view name = split_once(command.name, ' ').first;
      if (typing_distance(words[0], name) > 1 || name.size() < 3) continue;
      throw Error("unknown command {}; did you mean {}?", quote(words[0]), name);
    }
    throw Error("unknown command {}; try {}help", quote(words[0]), program_of(session));
  }
  if (words.size() < 2 || !is_help(words[1])) {
    throw Error("{} is followed by one of: {}", words[0], join(choices, ", "));
  }
  session.write(overview(table, words[0] + ' ', session));
  return {};
}

ExitStatus run_command(const CommandTable& table, std::vector<std::string> words,
                       const Session& session) {
  const auto options_end = std::ranges::find(words, "--");
  const bool wants_json = std::find(words.begin(), options_end, "--json") != options_end;
  try {
    auto [command, arguments] = parse_command(table, std::move(words), session);
    return command == nullptr ? ExitStatus::success : command->run({std::move(arguments), session});
  } catch (const Interrupted&) {
    return ExitStatus::network_said_no;
  } catch (const std::exception& error) {
    if (wants_json) session.write(indent_json(to_json(ErrorResult{error.what()})) + '\n');
    session.write_error(fmt::format("{}: {}\n", session.program, printable(error.what())));
    return ExitStatus::bad_usage;
  }
}

std::vector<std::string> split_command_line(std::string_view line) {
  Words words;
  for (line = trim(line); !line.empty(); line = trim(line)) {
    const std::size_t closing =
        line[0] == '"' || line[0] == '\'' ? line.find(line[0], 1) : std::string_view::npos;
    if (closing != std::string_view::npos && trim(line.substr(closing + 1, 1)).empty()) {
      words.emplace_back(line.substr(1, closing - 1));
      line.remove_prefix(closing + 1);
    } else {
      words.emplace_back(line.substr(0, line.find_first_of(" \t")));
      line.remove_prefix(words.back().size());
    }
  }
  return words;
}

}  // namespace vnet
