#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "terrain/base/output_guard.hpp"
#include "terrain/base/terminal.hpp"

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

  /// Adds a flag that takes a list of files or names, apart or with commas. The path of a file that exists is taken
  /// whole, commas and all.
  static CLI::Option* add_file_list(CLI::App& command, const std::string& flag, std::vector<std::string>& values,
                                    const std::string& help);

  /// Adds a repeatable flag whose values have the `form` KEY=VALUE.
  static void add_pairs(CLI::App& app, const std::string& flag, const std::string& form, const std::string& help,
                        const std::string& group, std::map<std::string, std::string>& target);

  /// Ends the help of `command` with whole command lines.
  static void show_examples(CLI::App& command, const std::vector<std::string>& lines);

  /// The value of --config, or an empty path.
  std::filesystem::path config_path() const { return config_path_; }

  /// Checks an output of the chosen command before its work starts, and protects what is there for as long as the
  /// result lives. The inputs are the positional arguments, and the values of flags of the type FILE, PATH or TRACK.
  [[nodiscard]] OutputGuard guard_file(const std::filesystem::path& file, LossJudge judge = loss_by_signature);
  [[nodiscard]] OutputGuard guard_folder(const std::filesystem::path& folder, LossJudge judge = loss_by_signature);

  /// Parses the arguments and runs the chosen action.
  void run(int argc, char** argv);

 private:
  struct Command {
    std::function<void()> action;
    ConfigKind config;
  };

  CLI::App& chosen();
  std::vector<std::filesystem::path> named_inputs();

  CLI::App app_;
  std::map<const CLI::App*, Command> commands_;
  std::string config_path_;
  int threads_ = 0;
  bool quiet_ = false;
};

/// Who handles SIGINT, SIGTERM and SIGHUP.
enum class Signals {
  kCleanUp,  ///< They remove unfinished outputs and end the process.
  kOwn,      ///< The program does: it has a robot to stop first.
};

/// The body of every main(): calls `define`, which declares the flags and ends with CommandLine::run().
/// Returns 0 on success, 2 for wrong usage and 1 for any other error, which it prints as one line.
/// A closed pipe ends nothing: print with print_result().
int run_main(const char* name, const char* description, const std::function<void(CommandLine&)>& define,
             Signals signals = Signals::kCleanUp) noexcept;

}  // namespace terrain::app
