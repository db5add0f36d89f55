#include <unistd.h>

#include <iostream>
#include <limits>

#include "common/command_line.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/log.hpp"
#include "terrain/data/file_loss.hpp"
#include "terrain/ingest/ingest.hpp"
#include "terrain/ingest/summary_text.hpp"
#include "terrain/recording/describe.hpp"

namespace terrain {
namespace {

struct Flags {
  ingest::IngestOptions options;
  bool list = false;
  std::string dump;
  std::size_t limit = std::numeric_limits<std::size_t>::max();
  bool check = false;
  std::filesystem::path preview;
  std::filesystem::path starter;
  std::vector<std::string> drop;
  std::vector<std::string> relabel;
  bool json = false;
};

/// A flag that stands for one key of the config.
struct SettingFlag {
  const char* group;
  const char* flag;
  const char* key;
  const char* value;
  const char* help;
};

constexpr const char* kTopics = "Topics (found automatically where there is no doubt; \"none\" leaves a sensor out)";
constexpr SettingFlag kSettingFlags[] = {
    {kTopics, "--expected", "expected.topic", "TOPIC", "What the driver or policy wanted: Twist or AckermannDrive"},
    {kTopics, "--command", "command.topic", "TOPIC", "What was sent to the base, if that differs from --expected"},
    {kTopics, "--actual", "actual.topic", "TOPIC", "Measured motion: Odometry, PoseStamped, NavSatFix, a twist or /tf"},
    {kTopics, "--gyro", "gyro.topic", "TOPIC", "Imu that gives the yaw rate; used unasked if --actual has none"},
    {kTopics, "--heading", "heading.topic", "TOPIC", "Poses that give the yaw rate, without a gyro"},
    {kTopics, "--camera", "camera.topic", "TOPIC", "Image or CompressedImage, for hog and lbp"},
    {kTopics, "--cloud", "cloud.topic", "TOPIC", "PointCloud2, for elevation"},
    {kTopics, "--depth", "depth.topic", "TOPIC", "Depth images, for elevation without a cloud"},
    {kTopics, "--scan", "scan.topic", "TOPIC", "LaserScan; searched for only without elevation"},
    {kTopics, "--imu", "imu.topic", "TOPIC", "Imu"},
    {kTopics, "--wheels", "wheels.topic", "TOPIC", "JointState, for wheel speeds"},
    {kTopics, "--motor", "motor.topic", "TOPIC", "JointState efforts, or Clearpath's Feedback"},
    {kTopics, "--battery", "battery.topic", "TOPIC", "BatteryState"},
    {kTopics, "--route", "route.topic", "TOPIC", "Vector3Stamped: x is the offset from the route, y the heading"},
    {kTopics, "--stop", "stop.topic", "TOPIC", "Bool: frames are invalid while it is true"},
    {"Meaning", "--rate", "rate_hz", "HZ", "Frames a second (default: 30)"},
    {"Meaning", "--resample", "resample", "hold|linear",
     "hold uses only the past; linear is the paper's (default: hold)"},
    {"Meaning", "--clock", "clock", "auto|stamp|receive", "What times a message (default: auto, topic by topic)"},
    {"Meaning", "--velocity", "actual.from", "auto|twist|pose", "The twist of --actual, or its poses differentiated"},
    {"Meaning", "--axes", "actual.axes", "AXES", "Of --actual: auto, ros, ned, lego-loam or optical"},
    {"Meaning", "--base-frame", "base_frame", "FRAME", "The robot's frame in TF (default: base_link)"},
    {"Meaning", "--command-timeout", "command_timeout", "S", "A command holds this long, then is zero (default: 0.5)"},
    {"Meaning", "--wheelbase", "wheelbase", "M", "Turns Ackermann steering angles into yaw rates"},
    {"Meaning", "--behaviors", "behaviors", "2|3",
     "3 adds the sideways speed (default: if one is commanded and obeyed)"},
};

void add_actions(CLI::App& app, Flags& flags) {
  ingest::IngestOptions& options = flags.options;
  app.add_option("recordings", options.recordings, "Bags, MCAP files, CSV logs or export folders: a run each")
      ->type_name("RECORDING");
  auto* output = app.add_option("-o,--output", options.output, "The dataset to write")->type_name("DATA.h5");
  auto* append = app.add_flag("--append", options.append, "Add the runs to the dataset, if it exists")->needs(output);
  auto* check =
      app.add_flag("--check", flags.check, "Plot the motion, and report what would spoil training; needs no -o");
  auto* preview =
      app.add_option("--preview", flags.preview, "Draw features, and with --check or -o the motion, as PNG files here")
          ->type_name("DIR");
  auto* list = app.add_flag("--list", flags.list, "List a recording's topics")->excludes(output, check, preview);
  auto* dump = app.add_option("--dump", flags.dump, "Print a topic's messages as JSON lines")
                   ->type_name("TOPIC")
                   ->excludes(output, check, preview, list);
  app.add_option("--limit", flags.limit, "Dump only this many")
      ->type_name("N")
      ->check(CLI::NonNegativeNumber.description(""))
      ->needs(dump);
  auto* starter = app.add_option("--write-config", flags.starter, "Write the choices made as a config to start from")
                      ->type_name("ROBOT.json")
                      ->excludes(list, dump);
  const auto add_time = [&](const char* flag, double& seconds, const char* help) {
    return app.add_option(flag, seconds, help)
        ->type_name("S")
        ->check(CLI::NonNegativeNumber.description(""))
        ->excludes(list, dump);
  };
  auto* start = add_time("--start", options.stretch.start, "Begin this long after each recording's first message");
  auto* end = add_time("--end", options.stretch.end, "Stop this long after it");
  const auto add_edit = [&](const char* flag, std::vector<std::string>& runs, const char* help) {
    app.add_option(flag, runs, help)
        ->type_name("RUN")
        ->allow_extra_args(false)
        ->group("Copying datasets, given in place of recordings (\"*\" matches any letters)")
        ->needs(output)
        ->excludes(append, check, preview, starter, start, end);
  };
  add_edit("--drop", flags.drop, "Leave this run out");
  add_edit("--relabel", flags.relabel, "Give this run the --terrain, --method, --outcome or --name");
  app.add_flag("--json", flags.json, "Print the result as JSON");
}

void add_settings(CLI::App& app, ingest::IngestOptions& options) {
  const auto add_label = [&](const char* flag, std::string& label, const char* help) {
    app.add_option(flag, label, help)->type_name("NAME")->group("Labels");
  };
  add_label("--terrain", options.labels.terrain, "The terrain of the runs");
  add_label("--method", options.labels.method, "The method that drove them");
  add_label("--outcome", options.labels.outcome, "\"success\", or the cause of failure");
  add_label("--name", options.labels.name, "The run's name (default: the recording's)");
  app.add_option("--manifest", options.manifest, "CSV with recording, terrain, method, outcome, name, start_s, end_s")
      ->type_name("FILE")
      ->group("Labels");
  for (const SettingFlag& setting : kSettingFlags) {
    const auto take = [&options, &setting](const std::string& value) { options.settings[setting.key] = value; };
    app.add_option_function<std::string>(setting.flag, take, setting.help)
        ->type_name(setting.value)
        ->group(setting.group);
  }
  app::CommandLine::add_pairs(app, "--set", "KEY=VALUE", "Any key of the config, such as features.elevation.x_max=8",
                              "Meaning", options.settings);
  app.add_option("--msg-path", options.read.message_paths, ".msg or .idl files, or folders of them, for custom types")
      ->type_name("PATH")
      ->allow_extra_args(false)
      ->group("Reading");
  app::CommandLine::add_pairs(app, "--topic-type", "TOPIC=TYPE", "The type of an export that does not name it",
                              "Reading", options.read.topic_types);
}

void describe(const Flags& flags) {
  if (flags.options.recordings.size() != 1) {
    throw UsageError(flags.list ? "--list" : "--dump", "it takes one recording", "name exactly one");
  }
  const recording::Recording recording = ingest::open_recording(flags.options.recordings.front(), flags.options);
  for (const std::string& warning : recording.warnings()) log_warning(warning);
  if (flags.list) {
    print_result(flags.json ? topics_json(recording) : topics_table(recording, terminal_width()));
  } else {
    dump_topic(recording, flags.dump, std::cout, flags.limit);
  }
}

void copy_runs(const Flags& flags) {
  const ingest::IngestOptions& options = flags.options;
  print_result(edit_text(
      ingest::edit_runs({options.recordings, options.output, flags.drop, flags.relabel, options.labels}), flags.json));
}

void report_pictures(const ingest::PreviewSummary& drawn) {
  for (const std::string& warning : drawn.warnings) log_warning(warning);
  for (const std::filesystem::path& file : drawn.files) log_info("Drew " + file.string());
}

void ingest_recordings(const Flags& flags) {
  const ingest::IngestSummary summary = ingest::ingest(flags.options);
  // Sentences that go to a file or a pipe stay whole, for grep.
  const auto width = isatty(STDOUT_FILENO) != 0 ? std::optional(terminal_width()) : std::nullopt;
  print_result(flags.json ? summary_json(summary) : summary_text(summary, flags.check, width));
  for (const ingest::RunSummary& ingested : flags.check ? std::vector<ingest::RunSummary>() : summary.runs) {
    for (const std::string& warning : ingested.warnings) log_warning(ingested.labels.name + ": " + warning);
  }
  if (!flags.starter.empty()) {
    write_file(flags.starter, summary.runs.front().config + "\n");
    log_info("Wrote the choices for " + summary.runs.front().labels.name + " to " + flags.starter.string());
  }
  if (!flags.preview.empty()) report_pictures(ingest::preview(flags.options, flags.preview, summary));
}

void run(const Flags& flags, app::CommandLine& command_line) {
  if (flags.list || !flags.dump.empty()) return describe(flags);
  const bool ingests = flags.check || !flags.options.output.empty() || !flags.starter.empty();
  if (!ingests && flags.preview.empty()) {
    throw UsageError("", "there is nothing to do", "give -o DATA.h5, --check, --preview DIR, --list or --dump TOPIC");
  }
  if (!flags.starter.empty() &&
      std::filesystem::weakly_canonical(std::filesystem::absolute(flags.starter)) ==
          std::filesystem::weakly_canonical(std::filesystem::current_path() / flags.options.output)) {
    throw UsageError("--write-config", "it names the same file as -o", "give it a name that ends in .json");
  }
  const OutputGuard pictures = command_line.guard_folder(flags.preview);
  const OutputGuard starter = command_line.guard_file(flags.starter);
  // Appending keeps every run, so it needs no copy.
  const LossJudge judge =
      flags.options.append ? LossJudge([](auto&, auto&) { return Loss::kNothing; }) : data::file_loss;
  const OutputGuard guard = command_line.guard_file(flags.options.output, judge);
  if (!ingests) return report_pictures(ingest::preview(flags.options, flags.preview));
  flags.drop.empty() && flags.relabel.empty() ? ingest_recordings(flags) : copy_runs(flags);
  if (!flags.options.output.empty()) log_info("Wrote " + flags.options.output.string());
}

}  // namespace
}  // namespace terrain

int main(int argc, char** argv) {
  using namespace terrain;
  const char* description = "Turns recordings into a dataset of terrain features and of expected and actual behavior.";
  return app::run_main("terrain-ingest", description, [&](app::CommandLine& command_line) {
    Flags flags;
    add_actions(command_line.app(), flags);
    add_settings(command_line.app(), flags.options);
    app::CommandLine::show_examples(
        command_line.app(), {"terrain-ingest drive1 --check", "terrain-ingest drive1 drive2 --terrain grass -o data.h5",
                             "terrain-ingest drive3 --terrain sand -o data.h5 --append",
                             "terrain-ingest data.h5 --drop drive2 -o fewer.h5", "terrain-train data.h5 -o model.h5"});
    const auto action = [&] {
      flags.options.config = command_line.config_path();
      run(flags, command_line);
    };
    command_line.on(command_line.app(), action, app::ConfigKind::kOwn);
    command_line.run(argc, argv);
  });
}
