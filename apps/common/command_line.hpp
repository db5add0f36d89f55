#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <filesystem>
#include <functional>
#include <map>
#include <string>

namespace terrain::app {

/// What --config holds.
enum class ConfigKind {
  kFlags,  ///< A JSON object of long flag names ("_" or "-") and their values. The key "about" is free for notes.
  kOwn,    ///< A format that the action reads itself, from config_path().
};

/// The part that all executables share: the common flags, --config, one-line errors and exit codes.
class CommandLine {
 public:
  CommandLine(const std::string& name, const std::string& description);

  CLI::App& app() { return app_; }

  /// Gives `command` (app() or one of its subcommands) the common flags, and `action` to run when it is chosen.
  void on(CLI::App& command, std::function<void()> action, ConfigKind config = ConfigKind::kFlags);

  /// Ends the help of `command` with whole command lines.
  static void show_examples(CLI::App& command, const std::vector<std::string>& lines);

  /// The value of --config, or an empty path.
  std::filesystem::path config_path() const { return config_path_; }

  /// Parses the arguments and runs the chosen action.
  void run(int argc, char** argv);

 private:
  struct Command {
    std::function<void()> action;
    ConfigKind config;
  };

  CLI::App& chosen();

  CLI::App app_;
  std::map<const CLI::App*, Command> commands_;
  std::string config_path_;
  int threads_ = 0;
  bool quiet_ = false;
};

/// The body of every main(): calls `define`, which declares the flags and ends with CommandLine::run().
/// Returns 0 on success, 2 for wrong usage and 1 for any other error, which it prints as one line.
int run_main(const char* name, const char* description, const std::function<void(CommandLine&)>& define) noexcept;

}  // namespace terrain::app
