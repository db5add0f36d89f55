#include "terrain/streams/decoders.hpp"

#include "behavior/behavior_decoders.hpp"
#include "sensors/sensor_decoders.hpp"

namespace terrain::streams {

Decoder make_decoder(const Sources& sources, const Role& role, const Topic& topic) {
  if (role.is_one_of({Role::kActual, Role::kHeading})) return motion_decoder(sources, role, topic);
  if (role == Role::kGyro) return gyro_decoder();
  return is_command(role) ? command_decoder(sources, role, topic) : sensor_decoder(sources, role, topic);
}

bool decode_message(const Decoder& decoder, const Value& message, Reading& reading, Workspace& workspace) {
  reading.stamp = stamp_of(message);
  reading.values.assign(decoder.width, kMissing);
  return decoder.decode(message, reading, workspace);
}

}  // namespace terrain::streams
