#include "node.hpp"

#include <rcl/graph.h>
#include <rcl/rcl.h>
#include <rcl/remap.h>
#include <rcl_yaml_param_parser/parser.h>

#include <algorithm>
#include <regex>
#include <set>
#include <span>

#include "rcl_result.hpp"
#include "terrain/base/text.hpp"
#include "topics.hpp"

namespace terrain::ros {
namespace {

/// Whether a node's name fits a name in a parameter file, where * stands for one part and ** for any number.
bool names_node(const std::string& pattern, const std::string& node) {
  std::string expression = pattern.starts_with('/') ? pattern : "/" + pattern;
  expression = std::regex_replace(expression, std::regex(R"([^\w/*])"), R"(\$&)");
  expression = std::regex_replace(expression, std::regex(R"(/\*(?!\*))"), R"(/\w+)");
  expression = std::regex_replace(expression, std::regex(R"(/\*\*)"), R"((/\w+){0,})");
  return std::regex_match(node, std::regex(expression));
}

/// Frees a name that rcl has allocated, and returns it, or `otherwise` if there is none.
std::string take_name(char* name, const std::string& otherwise = "") {
  if (name == nullptr) return otherwise;
  std::string text = name;
  const rcl_allocator_t allocator = rcl_get_default_allocator();
  allocator.deallocate(name, allocator.state);
  return text;
}

std::string resolve_name(const rcl_node_t* node, const std::string& name, bool is_service) {
  const rcl_allocator_t allocator = rcl_get_default_allocator();
  char* result = nullptr;
  if (rcl_node_resolve_name(node, name.c_str(), allocator, is_service, true, &result) != RCL_RET_OK) {
    rcl_reset_error();
    throw UsageError("\"" + name + "\"", "is not the name of a ROS 2 topic", "use letters, digits, _ and /");
  }
  const std::string expanded = take_name(std::exchange(result, nullptr));
  const auto remap = is_service ? rcl_remap_service_name : rcl_remap_topic_name;
  check(remap(nullptr, &node->context->global_arguments, expanded.c_str(), rcl_node_get_name(node),
              rcl_node_get_namespace(node), allocator, &result),
        expanded, "check the remapping after --ros-args");
  return take_name(result, expanded);
}

std::vector<Endpoint> find_endpoints(const rcl_node_t* node, const std::string& topic,
                                     decltype(rcl_get_publishers_info_by_topic) ask) {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  rcl_topic_endpoint_info_array_t found = rcl_get_zero_initialized_topic_endpoint_info_array();
  check(ask(node, &allocator, topic.c_str(), false, &found), topic);
  std::vector<Endpoint> endpoints;
  for (const rcl_topic_endpoint_info_t& info : std::span(found.info_array, found.size)) {
    const Quality quality{info.qos_profile.reliability == RMW_QOS_POLICY_RELIABILITY_RELIABLE,
                          info.qos_profile.durability == RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL};
    const std::string space = info.node_namespace;  // a placeholder without a slash where the node is unknown
    endpoints.push_back({{info.topic_type, quality},
                         std::to_array(info.endpoint_gid),
                         space.starts_with('/') ? (space == "/" ? space : space + "/") + info.node_name : ""});
  }
  ignore(rcl_topic_endpoint_info_array_fini(&found, &allocator));
  return endpoints;
}

}  // namespace

std::string node_names(const std::vector<Endpoint>& endpoints, std::string_view separator) {
  std::set<std::string> names;
  for (const Endpoint& endpoint : endpoints) names.insert(endpoint.node.empty() ? "an unknown node" : endpoint.node);
  return join({names.begin(), names.end()}, separator);
}

struct Node::Handles {
  ~Handles() {
    if (rcl_wait_set_is_valid(&waiting)) ignore(rcl_wait_set_fini(&waiting));
    ignore(rcl_node_fini(&node));
    if (rcl_context_is_valid(&context)) ignore(rcl_shutdown(&context));
    ignore(rcl_context_fini(&context));
  }

  rcl_context_t context = rcl_get_zero_initialized_context();
  rcl_node_t node = rcl_get_zero_initialized_node();
  rcl_wait_set_t waiting = rcl_get_zero_initialized_wait_set();
};

// rcl_logging_configure() is not called: the node logs as the other commands do, and rcl's logger may bring a spdlog
// that clashes with ours.
Node::Node(std::vector<std::string> arguments)
    : handles_(std::make_unique<Handles>()), arguments_(std::move(arguments)) {
  std::vector<const char*> words{"terrain-drive"};
  for (const std::string& argument : arguments_) words.push_back(argument.c_str());
  rcl_init_options_t init = rcl_get_zero_initialized_init_options();
  check(rcl_init_options_init(&init, rcl_get_default_allocator()), "ROS 2");
  const rcl_ret_t started = rcl_init(static_cast<int>(words.size()), words.data(), &init, &handles_->context);
  const std::string fault = started == RCL_RET_OK ? "" : take_rcl_error();
  ignore(rcl_init_options_fini(&init));
  if (started == RCL_RET_INVALID_ROS_ARGS) throw UsageError("--ros-args", fault, "see the manual's page on ROS 2");
  if (started != RCL_RET_OK) throw Error("ROS 2", fault, "check --ros-args, and source the installation's setup file");

  const rcl_arguments_t* parsed = &handles_->context.global_arguments;
  if (rcl_arguments_get_count_unparsed_ros(parsed) > 0) {
    throw UsageError("--ros-args", "is followed by a word that ROS 2 does not know",
                     "give the node's own flags before it");
  }
}

Node::Node(const std::string& name, const std::vector<std::string>& arguments) : Node(arguments) {
  const rcl_arguments_t* rules = &handles_->context.global_arguments;
  const rcl_allocator_t allocator = rcl_get_default_allocator();
  char* remapped = nullptr;
  check(rcl_remap_node_name(nullptr, rules, name.c_str(), allocator, &remapped), "--ros-args");
  const std::string own_name = take_name(std::exchange(remapped, nullptr), name);
  check(rcl_remap_node_namespace(nullptr, rules, own_name.c_str(), allocator, &remapped), "--ros-args");
  start(own_name, take_name(remapped));
}

Node::~Node() = default;

void Node::start(const std::string& name, const std::string& space) {
  rcl_node_options_t options = rcl_node_get_default_options();
  options.enable_rosout = false;
  options.use_global_arguments = false;  // or rcl would remap each name that it is given a second time
  check(rcl_parse_arguments(0, nullptr, options.allocator, &options.arguments), "ROS 2");
  const std::unique_ptr<rcl_node_options_t, rcl_ret_t (*)(rcl_node_options_t*)> owner(&options, rcl_node_options_fini);
  check(rcl_node_init(handle(), name.c_str(), space.c_str(), &handles_->context, &options), "ROS 2");
  check(rcl_wait_set_init(&handles_->waiting, 1, 0, 0, 0, 0, 0, &handles_->context, rcl_get_default_allocator()),
        "ROS 2");
}

std::unique_ptr<Node> Node::make_companion() const {
  std::unique_ptr<Node> companion(new Node(arguments_));
  const std::string full_name = companion_of(name());
  companion->start(full_name.substr(full_name.rfind('/') + 1), rcl_node_get_namespace(handle()));
  return companion;
}

std::string Node::companion_of(const std::string& node) {
  return std::string(node).insert(node.rfind('/') + 1, "_") + "_listener";
}

rcl_node_t* Node::handle() const {
  return &handles_->node;
}

std::string Node::name() const {
  return rcl_node_get_fully_qualified_name(handle());
}

std::string Node::resolve(const std::string& topic) const {
  return resolve_name(handle(), topic, false);
}

std::string Node::resolve_service(const std::string& service) const {
  return resolve_name(handle(), service, true);
}

std::map<std::string, std::optional<bool>> Node::parameters() const {
  rcl_params_t* given = nullptr;
  check(rcl_arguments_get_param_overrides(&handles_->context.global_arguments, &given), "--ros-args");
  const std::unique_ptr<rcl_params_t, void (*)(rcl_params_t*)> owner(given, rcl_yaml_node_struct_fini);
  std::map<std::string, std::optional<bool>> values;
  for (std::size_t node = 0; given != nullptr && node < given->num_nodes; ++node) {
    if (!names_node(given->node_names[node], name())) continue;
    const rcl_node_params_t& own = given->params[node];
    for (std::size_t index = 0; index < own.num_params; ++index) {
      const bool* value = own.parameter_values[index].bool_value;
      values[own.parameter_names[index]] = value != nullptr ? std::optional(*value) : std::nullopt;
    }
  }
  return values;
}

std::vector<Endpoint> Node::publishers(const std::string& topic) const {
  return find_endpoints(handle(), topic, rcl_get_publishers_info_by_topic);
}

std::vector<Endpoint> Node::subscribers(const std::string& topic) const {
  return find_endpoints(handle(), topic, rcl_get_subscriptions_info_by_topic);
}

void Node::wait(const std::vector<const Subscription*>& subscriptions, std::chrono::nanoseconds timeout) {
  rcl_wait_set_t& set = handles_->waiting;
  const std::size_t room = std::max<std::size_t>(1, subscriptions.size());
  if (set.size_of_subscriptions != room) check(rcl_wait_set_resize(&set, room, 0, 0, 0, 0, 0), "ROS 2");
  check(rcl_wait_set_clear(&set), "ROS 2");
  for (const Subscription* subscription : subscriptions) {
    check(rcl_wait_set_add_subscription(&set, subscription->handle(), nullptr), "ROS 2");
  }
  const rcl_ret_t result = rcl_wait(&set, std::max<std::int64_t>(0, timeout.count()));
  if (result != RCL_RET_TIMEOUT) check(result, "ROS 2");
}

}  // namespace terrain::ros
