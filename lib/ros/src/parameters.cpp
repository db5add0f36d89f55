#include "parameters.hpp"

#include <fmt/core.h>
#include <rcl_interfaces/msg/parameter_descriptor.h>
#include <rcl_interfaces/msg/parameter_type.h>
#include <rcl_interfaces/msg/parameter_value.h>
#include <rcl_interfaces/msg/set_parameters_result.h>
#include <rcl_interfaces/srv/describe_parameters.h>
#include <rcl_interfaces/srv/get_parameter_types.h>
#include <rcl_interfaces/srv/get_parameters.h>
#include <rcl_interfaces/srv/list_parameters.h>
#include <rcl_interfaces/srv/set_parameters.h>
#include <rcl_interfaces/srv/set_parameters_atomically.h>
#include <rosidl_runtime_c/primitives_sequence_functions.h>
#include <rosidl_runtime_c/string_functions.h>

#include <algorithm>
#include <span>

#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"

namespace terrain::ros {
namespace {

constexpr const char* kSimTime = "use_sim_time";

bool uses_simulated_time(const Node& node) {
  bool simulated = false;
  for (const auto& [name, value] : node.parameters()) {
    if (name != kSimTime) {
      log_warning(fmt::format("the parameter \"{}\" is ignored; the node's settings are flags, see --help", name));
    } else if (value) {
      simulated = *value;
    } else {
      throw UsageError(kSimTime, "is not a boolean", "give true or false");
    }
  }
  return simulated;
}

bool is_sim_time(const rosidl_runtime_c__String& name) {
  return std::string_view(name.data, name.size) == kSimTime;
}

std::uint8_t parameter_type(const rosidl_runtime_c__String& name) {
  if (is_sim_time(name)) return rcl_interfaces__msg__ParameterType__PARAMETER_BOOL;
  return rcl_interfaces__msg__ParameterType__PARAMETER_NOT_SET;
}

void list_parameters(const rcl_interfaces__srv__ListParameters_Request& request,
                     rcl_interfaces__srv__ListParameters_Response& response) {
  const std::span prefixes(request.prefixes.data, request.prefixes.size);
  if (!prefixes.empty() && std::ranges::none_of(prefixes, is_sim_time)) return;
  require_memory(rosidl_runtime_c__String__Sequence__init(&response.result.names, 1));
  assign(response.result.names.data[0], kSimTime);
}

void get_parameter_types(const rcl_interfaces__srv__GetParameterTypes_Request& request,
                         rcl_interfaces__srv__GetParameterTypes_Response& response) {
  require_memory(rosidl_runtime_c__uint8__Sequence__init(&response.types, request.names.size));
  std::ranges::transform(std::span(request.names.data, request.names.size), response.types.data, parameter_type);
}

void describe_parameters(const rcl_interfaces__srv__DescribeParameters_Request& request,
                         rcl_interfaces__srv__DescribeParameters_Response& response) {
  require_memory(rcl_interfaces__msg__ParameterDescriptor__Sequence__init(&response.descriptors, request.names.size));
  for (std::size_t index = 0; index < request.names.size; ++index) {
    const rosidl_runtime_c__String& name = request.names.data[index];
    rcl_interfaces__msg__ParameterDescriptor& descriptor = response.descriptors.data[index];
    assign(descriptor.name, name.data);
    assign(descriptor.description, is_sim_time(name) ? "Whether the node follows /clock" : "");
    descriptor.type = parameter_type(name);
    descriptor.read_only = true;
  }
}

void get_parameters(const rosidl_runtime_c__String__Sequence& names, bool simulated,
                    rcl_interfaces__msg__ParameterValue__Sequence& values) {
  require_memory(rcl_interfaces__msg__ParameterValue__Sequence__init(&values, names.size));
  for (std::size_t index = 0; index < names.size; ++index) {
    values.data[index].type = parameter_type(names.data[index]);
    values.data[index].bool_value = simulated && is_sim_time(names.data[index]);
  }
}

/// Only what changes nothing succeeds, such as loading the node's own dump.
void judge_change(std::span<const rcl_interfaces__msg__Parameter> changes, bool simulated,
                  rcl_interfaces__msg__SetParametersResult& result) {
  const auto refused = std::ranges::find_if_not(changes, [&](const rcl_interfaces__msg__Parameter& change) {
    return is_sim_time(change.name) && change.value.type == parameter_type(change.name) &&
           change.value.bool_value == simulated;
  });
  result.successful = refused == changes.end();
  if (result.successful) return;
  assign(result.reason, is_sim_time(refused->name) ? "use_sim_time is read at the start; start the node anew"
                                                   : "the node's settings are flags; see terrain-drive --help");
}

void set_parameters(const rcl_interfaces__msg__Parameter__Sequence& changes, bool simulated,
                    rcl_interfaces__msg__SetParametersResult__Sequence& results) {
  require_memory(rcl_interfaces__msg__SetParametersResult__Sequence__init(&results, changes.size));
  for (std::size_t index = 0; index < changes.size; ++index) {
    judge_change({changes.data + index, 1}, simulated, results.data[index]);
  }
}

}  // namespace

Parameters::Parameters(Node& node) : use_sim_time_(uses_simulated_time(node)) {
  const auto offer = [&](const char* name, auto type, auto respond) {
    services_.emplace_back(node, node.resolve_service(name), type, respond);
  };
  offer("~/list_parameters", TERRAIN_SERVICE_TYPE(rcl_interfaces, ListParameters), list_parameters);
  offer("~/get_parameter_types", TERRAIN_SERVICE_TYPE(rcl_interfaces, GetParameterTypes), get_parameter_types);
  offer("~/describe_parameters", TERRAIN_SERVICE_TYPE(rcl_interfaces, DescribeParameters), describe_parameters);
  offer("~/get_parameters", TERRAIN_SERVICE_TYPE(rcl_interfaces, GetParameters),
        [this](const auto& request, auto& response) { get_parameters(request.names, use_sim_time_, response.values); });
  offer("~/set_parameters", TERRAIN_SERVICE_TYPE(rcl_interfaces, SetParameters),
        [this](const auto& request, auto& response) {
          set_parameters(request.parameters, use_sim_time_, response.results);
        });
  offer("~/set_parameters_atomically", TERRAIN_SERVICE_TYPE(rcl_interfaces, SetParametersAtomically),
        [this](const auto& request, auto& response) {
          judge_change({request.parameters.data, request.parameters.size}, use_sim_time_, response.result);
        });

  server_ = std::jthread([this](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      try {
        for (Service& service : services_) service.serve();
      } catch (const std::bad_alloc&) {  // that request stays unanswered, and the node drives on
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
  });
}

}  // namespace terrain::ros
