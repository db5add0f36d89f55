#pragma once

#include <algorithm>

#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

// A role's topic is found in three steps: those whose type fits, the candidates among them, and the preferred of these.

namespace terrain::streams {

using Topics = std::vector<const Topic*>;
using NameTest = std::function<bool(const std::string&)>;

inline bool has_type(const Topic& topic, std::initializer_list<std::string_view> types) {
  return topic.type.find('/') != std::string::npos &&
         std::find(types.begin(), types.end(), last_part(topic.type)) != types.end();
}

/// Keeps the topics that pass, if any does.
inline void prefer(Topics& topics, const NameTest& passes) {
  if (std::any_of(topics.begin(), topics.end(), [&](const Topic* topic) { return passes(topic->name); })) {
    std::erase_if(topics, [&](const Topic* topic) { return !passes(topic->name); });
  }
}

inline void prefer_names(Topics& topics, std::initializer_list<std::string_view> tails) {
  prefer(topics, [&](const std::string& name) { return ends_with_any(name, tails); });
}

inline bool all_named(const Topics& topics, const NameTest& passes) {
  return std::all_of(topics.begin(), topics.end(), [&](const Topic* topic) { return passes(topic->name); });
}

bool fits_behavior(const Role& role, const Topic& topic);
bool is_behavior_candidate(const Role& role, const Topic& topic);
void narrow_behavior(const Role& role, Topics& topics, const Feed& feed);
/// Whether a topic that is named for a behavior is worth a look at its fields, though its type is none that fits.
bool may_hold_behavior(const Topic& topic);
/// Where there is no odometry: TF, or GNSS fixes.
Topics motion_of_last_resort(const Topics& filled, const Feed& feed);
std::string remedy_for_missing(const Role& role, const Topics& filled);
/// Adds the topics that could give a yaw rate, where the config leaves them open and there is no doubt.
void choose_turn_aids(const Topics& filled, const RobotConfig& config, ChosenTopics& chosen);

bool fits_sensor(const Role& role, const Topic& topic);
bool is_sensor_candidate(const Role& role, const Topic& topic, const Feed& feed);
void narrow_sensor(const Role& role, Topics& topics);

/// Says why a sensor that was recorded has no role, once all are `chosen`. `filled` are the topics with messages.
void explain_unused_sensors(const Topics& filled, const ChosenTopics& chosen, const RobotConfig& config,
                            Findings& findings);

}  // namespace terrain::streams
