#pragma once

#include "terrain/base/json_fields.hpp"
#include "terrain/learn/robot.hpp"

// The JSON keys of a robot's description, wherever it is printed or saved.
namespace terrain::learn {

void fields(auto& key, Quantity& value) {
  key("value", value.value);
  key("margin", value.margin);
}

void fields(auto& key, BehaviorStep& value) {
  key("name", value.name);
  key("unit", value.unit);
  key("acceleration_unit", value.acceleration_unit);
  key("step", value.step);
  key("speed", value.speed);
  key("times", value.times);
}

void fields(auto& key, BehaviorResponse& value) {
  key("gain", value.gain);
  key("dead_time", value.dead_time);
  key("lag", value.lag);
  key("rise_63", value.rise_63);
  key("rise_90", value.rise_90);
  key("slow_share", value.slow_share);
  key("slow_lag", value.slow_lag);
  key("acceleration", value.acceleration);
  key("dead_band", value.dead_band);
  key("friction", value.friction);
  key("wind_up", value.wind_up);
  key("top", value.top);
  key("step_response", value.step_response);
  key("step_margins", value.step_margins);
}

void fields(auto& key, CommandCoverage& value) {
  key("behavior", value.behavior);
  key("speeds", value.speeds);
  key("columns", value.columns);
  key("seconds", value.seconds);
}

void fields(auto& key, TerrainDescription& value) {
  key("terrain", value.terrain);
  key("runs", value.runs);
  key("seconds", value.seconds);
  key("behaviors", value.behaviors);
  key("side_slip", value.side_slip);
  key("pull", value.pull);
  key("turn_loss", value.turn_loss);
  key("position_error", value.position_error);
  key("heading_error", value.heading_error);
  key("command_position_error", value.command_position_error);
  key("command_heading_error", value.command_heading_error);
  key("coverage", value.coverage);
}

void fields(auto& key, RobotDescription& value) {
  key("folds", value.folds);
  key("lateness_known", value.lateness_known);
  key("pose_lateness", value.pose_lateness);
  key("measurement_lag", value.measurement_lag);
  key("behaviors", value.behaviors);
  key("terrains", value.terrains);
  key("advice", value.advice);
}

}  // namespace terrain::learn
