#include <fmt/core.h>

#include "common/command_line.hpp"
#include "output.hpp"
#include "terrain/base/log.hpp"
#include "terrain/data/dataset_file.hpp"
#include "terrain/data/file_loss.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/learn/fit_share.hpp"

namespace terrain::app {
namespace {

struct TrainArguments {
  std::vector<std::string> datasets;
  std::string output;
  std::string method = "consistent";
  std::string solver = "auto";
  std::string steering = "route";
  bool json = false;
  learn::TrainOptions options;
};

void add_train_flags(CLI::App& app, TrainArguments& arguments) {
  learn::TrainOptions& options = arguments.options;
  const auto add = [&app](const std::string& flag, auto& value, const std::string& help) {
    return app.add_option(flag, value, help)->capture_default_str();
  };
  const auto as_list = [](CLI::Option* option) { option->delimiter(',')->allow_extra_args(false)->type_name("A,B"); };
  app.add_option("datasets", arguments.datasets, "Dataset files from terrain-ingest")->required()->type_name("FILE");
  app.add_option("-o,--output", arguments.output, "Model file to write")->required()->type_name("FILE");
  add("--method", arguments.method, "What to learn")->check(CLI::IsMember(control::method_names()));
  add("--steering", arguments.steering, "Who steers: a route follower, or the learned policy as in the paper")
      ->check(CLI::IsMember(control::steering_names()));
  add("--lambda1", options.lambda1, "Weight of the modality norm; the ridge weight of lfd and mm-lfd");
  add("--lambda2", options.lambda2, "Weight of the temporal norm on U");
  add("--history", options.history, "Frames in a window");
  add("--delay", options.delay, "Lag of the newest difference that U is fitted on, in frames");
  as_list(app.add_option("--modalities", options.modalities, "Inputs (default: all but wheels, motor and battery)"));
  app.add_option("--forecast-lambda", options.forecast_lambda,
                 fmt::format("Penalty of the slip forecast (default: {} of its largest)", learn::kForecastLambdaShare));
  as_list(add("--kp", options.proportional_gains, "Proportional gains of tral-pi and gain-pi, one for each behavior"));
  as_list(add("--ki", options.integral_gains, "Integral gains of tral-pi and gain-pi, 1/s"));
  for (const control::DriveSetting& setting : control::drive_settings()) {
    add(std::string("--") + setting.name, options.drive_tuning.*setting.value, setting.help)
        ->group("Parts of consistent-plus (0 switches one off)");
  }
  add("--solver", arguments.solver, "The fast solver, or the paper's Algorithm 1")
      ->check(CLI::IsMember({"auto", "paper"}));
  add("--tol", options.tolerance, "Relative duality gap to stop at");
  add("--max-iterations", options.max_iterations, "Iterations after which to give up");
  app.add_flag("--json", arguments.json, "Print the result as JSON");
  CommandLine::show_examples(app, {"terrain-train data.h5 -o model.h5 --config sweep/best.json",
                                   "terrain-train data.h5 -o tral.h5 --method tral --lambda1 100",
                                   "terrain-eval replay held-out.h5 --model model.h5 tral.h5"});
}

void run_training(TrainArguments arguments, CommandLine& command_line) {
  learn::TrainOptions& options = arguments.options;
  options.method = control::method_from_name(arguments.method);
  options.solver = arguments.solver == "paper" ? learn::Solver::kPaper : learn::Solver::kAuto;
  options.steering = control::steering_from_name(arguments.steering);
  learn::validate(options);
  const std::vector<std::filesystem::path> inputs(arguments.datasets.begin(), arguments.datasets.end());
  const OutputGuard guard = command_line.guard_file(arguments.output, data::file_loss);

  Stopwatch since_shown;
  Stopwatch since_first;
  learn::FitShare share(options.tolerance);
  options.on_iteration = [&](const learn::Iteration& iteration) {
    if (iteration.number == 1) since_first = {};
    const double done = share.after(iteration);
    const bool due = iteration.number <= 10 || iteration.duality_gap <= options.tolerance || since_shown.seconds() > 1;
    if (!due) return;
    const double left = done > 0 && since_first.seconds() > 1 ? since_first.seconds() * (1 - done) / done : 0;
    log_info(iteration_text(iteration) + (left >= 1 ? "  about " + duration_text(left) + " left" : ""));
    since_shown = {};
  };
  const learn::JudgedResult result = learn::train_and_judge(data::load_dataset(inputs), options);
  for (const std::string& warning : result.summary.warnings) log_warning(warning);
  data::save_model(arguments.output, result.model);
  print_result(arguments.json ? result_json(result) : result_text(result));
}

}  // namespace
}  // namespace terrain::app

int main(int argc, char** argv) {
  using namespace terrain::app;
  return run_main("terrain-train", "Learn how to drive on each terrain, and the offset that keeps the robot to it",
                  [&](CommandLine& command_line) {
                    TrainArguments arguments;
                    add_train_flags(command_line.app(), arguments);
                    command_line.on(command_line.app(), [&] { run_training(arguments, command_line); });
                    command_line.run(argc, argv);
                  });
}
