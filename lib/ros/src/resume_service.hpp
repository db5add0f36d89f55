#pragma once

#include <std_srvs/srv/trigger.h>

#include "service.hpp"
#include "terrain/base/log.hpp"
#include "terrain/live/pilot.hpp"

namespace terrain::ros {

/// ~/resume, which ends the wait of --latch. Serve it on the pilot's thread.
inline Service resume_service(Node& node, live::Pilot& pilot) {
  const std::string name = node.resolve_service("~/resume");
  const auto respond = [name, &pilot](const auto&, auto& response) {
    const live::Resumption resumption = pilot.resume();
    log_info(name + ": " + resumption.message);
    response.success = resumption.success;
    assign(response.message, resumption.message);
  };
  return {node, name, TERRAIN_SERVICE_TYPE(std_srvs, Trigger), respond};
}

}  // namespace terrain::ros
