#include "service.hpp"

#include <rosidl_runtime_c/string_functions.h>

#include "rcl_result.hpp"

namespace terrain::ros {

void require_memory(bool allocated) {
  if (!allocated) throw std::bad_alloc();
}

void assign(rosidl_runtime_c__String& target, const std::string& text) {
  require_memory(rosidl_runtime_c__String__assign(&target, text.c_str()));
}

Service::Service(Node& node, const std::string& name, const rosidl_service_type_support_t* support) : node_(node) {
  const rcl_service_options_t options = rcl_service_get_default_options();
  check(rcl_service_init(&handle_, node.handle(), support, name.c_str(), &options), name,
        "give each service a name of its own");
}

Service::~Service() {
  ignore(rcl_service_fini(&handle_, node_.handle()));
}

bool Service::take(rmw_request_id_t& caller, void* request) {
  const rcl_ret_t result = rcl_take_request(&handle_, &caller, request);
  ignore(result);
  return result == RCL_RET_OK;
}

void Service::send(rmw_request_id_t& caller, void* response) {
  ignore(rcl_send_response(&handle_, &caller, response));
}

}  // namespace terrain::ros
