#include "common/command_line.hpp"

#include <algorithm>
#include <csignal>
#include <iostream>
#include <new>
#include <vector>

#include "terrain/base/error.hpp"
#include "terrain/base/interruption.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/version.hpp"

namespace terrain::app {
namespace {

/// The arguments that the config file stands for, less the flags that were typed.
std::vector<std::string> config_arguments(const std::string& path, const CLI::App& command) {
  const Json config = read_json_object(path);
  std::vector<std::string> arguments;
  for (const auto& [key, value] : config.items()) {
    if (key == "about" || value.is_null()) continue;
    std::string flag = "--" + key;
    std::replace(flag.begin(), flag.end(), '_', '-');
    const CLI::Option* option = command.get_option_no_throw(flag);
    if (option == nullptr || key == "config" || value.is_object()) {
      throw UsageError(path, "\"" + key + "\" is not a setting of " + command.get_name(),
                       "use the long flag names that --help lists, with plain values or lists");
    }
    if (option->count() > 0) continue;
    for (const Json& item : value.is_array() ? value : Json::array({value})) {
      const std::string text = item.is_string() ? item.get<std::string>() : json_text(item, -1);
      if (text.empty()) throw UsageError(path, "\"" + key + "\" is empty", "give it a value, or leave it out");
      const bool whole = item.is_number_float() && text.ends_with(".0");  // as scripts write counts
      arguments.push_back(flag + "=" + text.substr(0, text.size() - (whole ? 2 : 0)));
    }
  }
  return arguments;
}

/// Shows each flag with the name of its value and its default, and leaves the rules between flags to the errors.
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_option_name(const CLI::Option* option, bool positional) const override {
    const std::string name = CLI::Formatter::make_option_name(option, positional);
    return name.substr(0, name.find('{'));  // "{false}" follows a flag that switches something off
  }

  std::string make_option_opts(const CLI::Option* option) const override {
    std::string text;
    if (option->get_type_size() != 0) {
      const std::string value = option->get_type_name();
      const std::size_t choices = value.find('{');
      text = " " + (choices == std::string::npos ? value.substr(0, value.find(':')) : value.substr(choices));
      if (option->get_items_expected_max() > 1 && option->get_allow_extra_args()) text += "...";
    }
    return text;
  }

  std::string make_option_desc(const CLI::Option* option) const override {
    std::string fallback = option->get_default_str();
    if (fallback.starts_with('[')) fallback = fallback.substr(1, fallback.size() - 2);
    if (option->get_required()) return option->get_description() + " (required)";
    const bool has_default = option->get_type_size() != 0 && !fallback.empty();
    return option->get_description() + (has_default ? " (default: " + fallback + ")" : "");
  }
};

/// The fault of a command line that names none of the subcommands.
UsageError missing_subcommand(const CLI::App& app, const std::vector<std::string>& typed) {
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  return {"", typed.empty() ? "no subcommand was given" : "\"" + typed.front() + "\" is not a subcommand",
          "start with one of " + join(names) + ", or see " + app.get_name() + " --help"};
}

/// CLI11 says "datasets is required".
std::string fault_text(const CLI::ParseError& error) {
  const std::string text = error.what();
  const std::size_t verb = text.find(" is required");
  return verb == std::string::npos || text.starts_with('-')
             ? text
             : "the argument \"" + text.substr(0, verb) + "\" is missing";
}

/// Cuts at commas, but for those within the longest run of parts that is the path of a file.
std::vector<std::string> split_file_list(std::string list) {
  std::vector<std::string> items;
  for (std::error_code ignored; !list.empty();) {
    std::size_t end = list.size();
    while (end > list.find(',') && !std::filesystem::is_regular_file(list.substr(0, end), ignored)) {
      end = list.rfind(',', end - 1);
    }
    if (end > 0) items.push_back(list.substr(0, end));
    list.erase(0, end + 1);
  }
  return items;
}

int fail(const char* name, std::string message, int code) {
  std::replace(message.begin(), message.end(), '\n', ' ');
  std::cerr << name << ": " << message << '\n';
  return code;
}

}  // namespace

CommandLine::CommandLine(const std::string& name, const std::string& description) : app_(description, name) {
  app_.set_version_flag("--version", name + " " + version());
  app_.formatter(std::make_shared<HelpFormatter>());
  app_.get_formatter()->column_width(34);
}

CLI::Option* CommandLine::add_file_list(CLI::App& command, const std::string& flag, std::vector<std::string>& values,
                                        const std::string& help) {
  const auto take = [&values](const std::vector<std::string>& arguments) {
    values.clear();
    for (const std::string& argument : arguments) std::ranges::move(split_file_list(argument), back_inserter(values));
  };
  return command.add_option_function<std::vector<std::string>>(flag, take, help);
}

void CommandLine::add_pairs(CLI::App& app, const std::string& flag, const std::string& form, const std::string& help,
                            const std::string& group, std::map<std::string, std::string>& target) {
  const auto take = [&target, flag, form](const std::vector<std::string>& pairs) {
    for (const std::string& pair : pairs) {
      const std::size_t equals = pair.find('=');
      if (equals == std::string::npos) throw UsageError(flag, "\"" + pair + "\" has no \"=\"", "write " + form);
      target[pair.substr(0, equals)] = pair.substr(equals + 1);
    }
  };
  app.add_option_function<std::vector<std::string>>(flag, take, help)
      ->type_name(form)
      ->allow_extra_args(false)
      ->group(group);
}

void CommandLine::show_examples(CLI::App& command, const std::vector<std::string>& lines) {
  command.footer("Examples:\n    " + join(lines, "\n    "));
}

void CommandLine::on(CLI::App& command, std::function<void()> action, ConfigKind config) {
  if (&command != &app_) command.set_version_flag("--version", app_.get_name() + " " + version());
  command
      .add_option("--config", config_path_,
                  config == ConfigKind::kFlags ? "JSON file of long flag names and values; typed flags win"
                                               : "JSON file that describes the robot; typed flags win")
      ->type_name("FILE")
      ->group("Common");
  command.add_option("--threads", threads_, "Threads to use (default: one for each core)")
      ->check(CLI::Range(0, 4096).description(""))
      ->group("Common");
  command.add_flag("--quiet", quiet_, "Log only warnings and errors")->group("Common");
  commands_[&command] = {std::move(action), config};
}

CLI::App& CommandLine::chosen() {
  const auto subcommands = app_.get_subcommands();
  return subcommands.empty() ? app_ : *subcommands.front();
}

std::vector<std::filesystem::path> CommandLine::named_inputs() {
  std::vector<std::filesystem::path> inputs;
  for (const CLI::Option* option : chosen().get_options()) {
    const std::string kind = option->get_type_name();
    const bool names_files =
        !option->nonpositional() || kind.starts_with("FILE") || kind.starts_with("PATH") || kind.starts_with("TRACK");
    if (!names_files || option->check_lname("output")) continue;
    for (const std::string& value : option->results()) {
      inputs.emplace_back(value);
      std::ranges::move(split_file_list(value), back_inserter(inputs));
    }
  }
  return inputs;
}

OutputGuard CommandLine::guard_file(const std::filesystem::path& file, LossJudge judge) {
  return {file, OutputGuard::Kind::kFile, named_inputs(), std::move(judge)};
}

OutputGuard CommandLine::guard_folder(const std::filesystem::path& folder, LossJudge judge) {
  return {folder, OutputGuard::Kind::kFolder, named_inputs(), std::move(judge)};
}

void CommandLine::run(int argc, char** argv) {
  std::vector<std::string> typed(argv + 1, argv + argc);
  const auto parse = [this](std::vector<std::string> arguments) {
    std::reverse(arguments.begin(), arguments.end());
    app_.parse(arguments);
  };
  const auto has_flag_file = [this] {
    return !config_path_.empty() && commands_.at(&chosen()).config == ConfigKind::kFlags;
  };
  try {
    try {
      parse(typed);
    } catch (const CLI::RequiredError&) {
      if (!has_flag_file()) throw;  // otherwise the file may supply what is missing
    }
    if (has_flag_file()) {
      const auto extra = config_arguments(config_path_, chosen());
      typed.insert(std::find(typed.begin(), typed.end(), "--"), extra.begin(), extra.end());
      parse(typed);
    }
  } catch (const CLI::Success& request) {
    app_.exit(request);
    return;
  } catch (const CLI::ParseError& error) {
    if (!commands_.contains(&chosen())) throw missing_subcommand(app_, typed);
    const std::string subcommand = &chosen() == &app_ ? "" : " " + chosen().get_name();
    throw UsageError(has_flag_file() ? "command line or " + config_path_ : "", fault_text(error),
                     "see " + app_.get_name() + subcommand + " --help");
  }
  const CLI::Option* output = chosen().get_option_no_throw("--output");
  if (output != nullptr && std::ranges::count(output->results(), "") > 0) {
    throw UsageError("--output", "is empty", "give it a name");
  }
  set_thread_count(threads_);
  set_quiet(quiet_);
  commands_.at(&chosen()).action();
}

int run_main(const char* name, const char* description, const std::function<void(CommandLine&)>& define,
             Signals signals) noexcept {
  try {
    std::signal(SIGPIPE, SIG_IGN);
    if (signals == Signals::kCleanUp) clean_up_on_interruption();
    CommandLine command_line(name, description);
    define(command_line);
    print_result("");  // reports a failure of anything that was printed before
    return 0;
  } catch (const UsageError& error) {
    return fail(name, error.what(), 2);
  } catch (const std::filesystem::filesystem_error& error) {
    return fail(name, Error(error.path1(), error.code().message(), "check the path and its permissions").what(), 1);
  } catch (const std::bad_alloc&) {
    return fail(name, "out of memory; use fewer runs or features, or a machine with more memory", 1);
  } catch (const std::exception& error) {
    return fail(name, error.what(), 1);
  }
}

}  // namespace terrain::app
