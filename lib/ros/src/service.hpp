#pragma once

#include <rcl/service.h>
#include <rosidl_runtime_c/string.h>

#include <functional>

#include "node.hpp"

namespace terrain::ros {

/// rcl takes no serialized requests, so a service works on the generated C structures.
template <typename Request, typename Response>
struct ServiceType {
  const rosidl_service_type_support_t* support;
  Request* (*new_request)();
  void (*delete_request)(Request*);
  Response* (*new_response)();
  void (*delete_response)(Response*);
};

#define TERRAIN_SERVICE_TYPE(PACKAGE, NAME)                                                    \
  ServiceType<PACKAGE##__srv__##NAME##_Request, PACKAGE##__srv__##NAME##_Response> {           \
    ROSIDL_GET_SRV_TYPE_SUPPORT(PACKAGE, srv, NAME), PACKAGE##__srv__##NAME##_Request__create, \
        PACKAGE##__srv__##NAME##_Request__destroy, PACKAGE##__srv__##NAME##_Response__create,  \
        PACKAGE##__srv__##NAME##_Response__destroy                                             \
  }

/// Takes the result of a generated function that allocates.
void require_memory(bool allocated);
void assign(rosidl_runtime_c__String& target, const std::string& text);

class Service {
 public:
  /// `name` is resolved. `respond(request, response)` is called from serve().
  template <typename Request, typename Response, typename Respond>
  Service(Node& node, const std::string& name, ServiceType<Request, Response> type, Respond respond)
      : Service(node, name, type.support) {
    serve_ = [this, type, respond] {
      const std::unique_ptr<Request, void (*)(Request*)> request(type.new_request(), type.delete_request);
      const std::unique_ptr<Response, void (*)(Response*)> response(type.new_response(), type.delete_response);
      require_memory(request && response);
      rmw_request_id_t caller{};
      if (!take(caller, request.get())) return;
      respond(*request, *response);
      send(caller, response.get());
    };
  }
  Service(const Service&) = delete;
  ~Service();

  /// Answers the oldest waiting request, if there is one. A caller that has gone, or is malformed, is no error.
  void serve() { serve_(); }

 private:
  Service(Node& node, const std::string& name, const rosidl_service_type_support_t* support);
  bool take(rmw_request_id_t& caller, void* request);
  void send(rmw_request_id_t& caller, void* response);

  Node& node_;
  rcl_service_t handle_ = rcl_get_zero_initialized_service();
  std::function<void()> serve_;
};

}  // namespace terrain::ros
