#include "terrain/sim/plant.hpp"

namespace terrain::sim {

data::Run drive(Plant& plant, double rate_hz, const Pilot& pilot, const Judge& judge) {
  std::vector<Truth> truths;
  std::vector<Choice> choices;
  for (plant.reset();; plant.advance(choices.back().command)) {
    truths.push_back(plant.truth());
    if (judge && truths.back().outcome.empty()) truths.back().outcome = judge(truths.back());
    choices.push_back(pilot());
    if (!truths.back().outcome.empty()) break;
  }

  data::Run run;
  run.outcome = truths.back().outcome;
  const Eigen::Index count = std::ssize(truths);
  run.time.resize(count);
  run.pose.resize(count, 7);
  run.acceleration.resize(count, 3);
  for (auto* part : {&run.expected, &run.command, &run.actual}) part->resize(count, truths[0].behavior.size());
  for (Eigen::Index t = 0; t < count; ++t) {
    run.time[t] = static_cast<double>(t) / rate_hz;
    run.pose.block<1, 3>(t, 0) = truths[t].position;
    run.pose.block<1, 4>(t, 3) = truths[t].orientation.coeffs();
    run.acceleration.block<1, 3>(t, 0) = truths[t].acceleration;
    run.expected.row(t) = choices[t].expected;
    run.command.row(t) = choices[t].command;
    run.actual.row(t) = truths[t].behavior;
  }
  return run;
}

}  // namespace terrain::sim
