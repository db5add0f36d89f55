#pragma once

#include "terrain/learn/verdict.hpp"

// The JSON keys of a verdict; see base/json_fields.hpp.

namespace terrain::learn {

void fields(auto& key, Rehearsal& value) {
  key("error", value.error);
  key("uncorrected_error", value.uncorrected_error);
  key("largest_command", value.largest_command);
  key("largest_request", value.largest_request);
  key("overshoot", value.overshoot);
}

void fields(auto& key, Verdict& value) {
  bool fit_to_drive = value.fit_to_drive();
  bool fit_to_correct = value.fit_to_correct();
  key("fit_to_drive", fit_to_drive);
  key("fit_to_correct", fit_to_correct);
  key("offset_faults", value.offset_faults);
  key("policy_faults", value.policy_faults);
  key("held_out_seconds", value.held_out_seconds);
  key("copies_own_speed", value.copies_own_speed);
  key("rehearsal", value.rehearsal);
}

}  // namespace terrain::learn
