// For foretelling.py: the trials of `terrain-eval twin`, driven on the built-in Husky that made the recordings, each on
// the layout and with the setbacks of its own demonstration. Prints results.json.
//
//     bench-twin DATA SEED policy|planner MODEL...      SEED is that of terrain-sim record

#include <iostream>

#include "terrain/data/dataset_file.hpp"
#include "terrain/eval/results_file.hpp"
#include "terrain/eval/twin_trials.hpp"
#include "terrain/sim/husky.hpp"

namespace terrain {
namespace {

/// The Husky, with its trials judged by their route as the twin's are.
class OnRoute final : public sim::Plant {
 public:
  explicit OnRoute(const sim::TrialSetup& setup) : husky_(setup) {}

  void connect(const control::Model& model, control::Pipeline& pipeline, bool features) override {
    husky_.connect(model, pipeline, features);
  }
  void reset() override { husky_.reset(); }
  void advance(const Eigen::VectorXd& command) override { husky_.advance(command); }
  control::Nanoseconds read() override { return husky_.read(); }
  sim::Truth truth() const override {
    sim::Truth truth = husky_.truth();
    truth.outcome.clear();
    return truth;
  }

 private:
  sim::HuskyPlant husky_;
};

void compare(const std::vector<std::string>& arguments) {
  const data::Dataset dataset = data::load_dataset({arguments.at(0)});
  std::map<std::string, sim::TrialSetup> setups;
  for (const data::Run& run : dataset.runs) {
    int discarded = 0;
    const std::size_t number = std::stoul(run.name.substr(run.name.rfind('-') + 1));
    setups[run.name] = sim::successful_demonstration(sim::find_track(run.terrain), std::stoull(arguments.at(1)),
                                                     number - 1, discarded);
  }
  eval::SimulateOptions options;
  options.trials = 0;
  options.reference = eval::reference_from_name(arguments.at(2));
  std::vector<eval::NamedModel> models = eval::load_models({arguments.begin() + 3, arguments.end()});
  if (options.reference == eval::Reference::kPlanner) models = eval::tracking_columns(models);
  const auto husky = [&](const data::Run& run) { return std::make_unique<OnRoute>(setups.at(run.name)); };
  std::cout << eval::results_json(eval::drive_courses(dataset, models, options, husky));
}

}  // namespace
}  // namespace terrain

int main(int argc, char** argv) {
  try {
    terrain::compare({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::cerr << "bench-twin: " << error.what() << "; it is for bench/twin/foretelling.py\n";
    return 1;
  }
}
