#include "node.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <rcl/error_handling.h>
#include <rcl/graph.h>
#include <rcl/rcl.h>
#include <rcl_yaml_param_parser/parser.h>
#include <rcutils/logging.h>

#include <algorithm>
#include <atomic>
#include <regex>

#include "terrain/base/error.hpp"

namespace terrain::ros {
namespace {

/// rcl's last error, without its place in rcl's source.
std::string take_rcl_error() {
  const std::string text = rcl_get_error_string().str;
  rcl_reset_error();
  return text.substr(0, text.find(", at "));
}

void check(rcl_ret_t result, const std::string& subject, const char* remedy = "check the ROS 2 installation") {
  if (result != RCL_RET_OK) throw Error(subject, take_rcl_error(), remedy);
}

/// For the results of cleaning up, about which nothing can be done.
void ignore(rcl_ret_t result) {
  if (result != RCL_RET_OK) rcl_reset_error();
}

/// Loads the type support of "package/msg/Type". The library stays loaded.
const rosidl_message_type_support_t* type_support(const std::string& topic, const std::string& type) {
  const std::string package = type.substr(0, type.find('/'));
  void* library = dlopen(fmt::format("lib{}__rosidl_typesupport_c.so", package).c_str(), RTLD_LAZY);
  const std::string symbol = fmt::format("rosidl_typesupport_c__get_message_type_support_handle__{}__msg__{}", package,
                                         type.substr(type.rfind('/') + 1));
  void* getter = library != nullptr ? dlsym(library, symbol.c_str()) : nullptr;
  if (getter == nullptr) {
    throw Error(topic, "its type " + type + " is not installed", "source the workspace that holds " + package);
  }
  return reinterpret_cast<const rosidl_message_type_support_t* (*)()>(getter)();
}

/// Whether a node's name fits a name in a parameter file, where * stands for one part and ** for any number.
bool names_node(const std::string& pattern, const std::string& node) {
  std::string expression = pattern.starts_with('/') ? pattern : "/" + pattern;
  expression = std::regex_replace(expression, std::regex(R"([^\w/*])"), R"(\$&)");
  expression = std::regex_replace(expression, std::regex(R"(/\*(?!\*))"), R"(/\w+)");
  expression = std::regex_replace(expression, std::regex(R"(/\*\*)"), R"((/\w+){0,})");
  return std::regex_match(node, std::regex(expression));
}

/// A buffer that rcl grows as needed.
struct SerializedBuffer {
  SerializedBuffer() { message.allocator = rcl_get_default_allocator(); }
  SerializedBuffer(const SerializedBuffer&) = delete;
  ~SerializedBuffer() { message.allocator.deallocate(message.buffer, message.allocator.state); }

  rcl_serialized_message_t message = rmw_get_zero_initialized_serialized_message();
};

}  // namespace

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

struct Subscription::Handles {
  ~Handles() { ignore(rcl_subscription_fini(&subscription, node)); }

  rcl_node_t* node;
  std::string topic;
  rcl_subscription_t subscription = rcl_get_zero_initialized_subscription();
  std::vector<std::shared_ptr<SerializedBuffer>> buffers{};  ///< each is used again once nobody else holds it
};

struct Publisher::Handles {
  ~Handles() { ignore(rcl_publisher_fini(&publisher, node)); }

  rcl_node_t* node;
  std::string topic;
  rcl_publisher_t publisher = rcl_get_zero_initialized_publisher();
};

// rcl_logging_configure() is not called: the node logs as the other commands do, and rcl's logger may bring a spdlog
// that clashes with ours.
Node::Node(const std::string& name, const std::vector<std::string>& arguments) : handles_(std::make_unique<Handles>()) {
  std::vector<const char*> words{name.c_str()};
  for (const std::string& argument : arguments) words.push_back(argument.c_str());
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
  rcl_node_options_t options = rcl_node_get_default_options();
  options.enable_rosout = false;
  check(rcl_node_init(&handles_->node, name.c_str(), "", &handles_->context, &options), "ROS 2");
  check(rcl_wait_set_init(&handles_->waiting, 1, 0, 0, 0, 0, 0, &handles_->context, rcl_get_default_allocator()),
        "ROS 2");
}

Node::~Node() = default;

std::string Node::name() const {
  return rcl_node_get_fully_qualified_name(&handles_->node);
}

std::string Node::resolve(const std::string& topic) const {
  const rcl_allocator_t allocator = rcl_get_default_allocator();
  char* resolved = nullptr;
  if (rcl_node_resolve_name(&handles_->node, topic.c_str(), allocator, false, false, &resolved) != RCL_RET_OK) {
    rcl_reset_error();
    throw UsageError("\"" + topic + "\"", "is not the name of a ROS 2 topic", "use letters, digits, _ and /");
  }
  std::string name = resolved;
  allocator.deallocate(resolved, allocator.state);
  return name;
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

std::vector<Offer> Node::offers(const std::string& topic) const {
  rcl_allocator_t allocator = rcl_get_default_allocator();
  rcl_topic_endpoint_info_array_t found = rcl_get_zero_initialized_topic_endpoint_info_array();
  check(rcl_get_publishers_info_by_topic(&handles_->node, &allocator, topic.c_str(), false, &found), topic);
  std::vector<Offer> offers;
  for (const rcl_topic_endpoint_info_t& publisher : std::span(found.info_array, found.size)) {
    offers.push_back({publisher.topic_type,
                      {publisher.qos_profile.reliability == RMW_QOS_POLICY_RELIABILITY_RELIABLE,
                       publisher.qos_profile.durability == RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL}});
  }
  ignore(rcl_topic_endpoint_info_array_fini(&found, &allocator));
  return offers;
}

void Node::wait(const std::vector<const Subscription*>& subscriptions, std::chrono::nanoseconds timeout) {
  rcl_wait_set_t& set = handles_->waiting;
  const std::size_t room = std::max<std::size_t>(1, subscriptions.size());
  if (set.size_of_subscriptions != room) check(rcl_wait_set_resize(&set, room, 0, 0, 0, 0, 0), "ROS 2");
  check(rcl_wait_set_clear(&set), "ROS 2");
  for (const Subscription* subscription : subscriptions) {
    check(rcl_wait_set_add_subscription(&set, &subscription->handles_->subscription, nullptr), "ROS 2");
  }
  const rcl_ret_t result = rcl_wait(&set, std::max<std::int64_t>(0, timeout.count()));
  if (result != RCL_RET_TIMEOUT) check(result, "ROS 2");
}

Subscription::Subscription(Node& node, const std::string& topic, const Offer& offer, std::size_t depth)
    : handles_(new Handles{&node.handles_->node, topic}), offer_(offer) {
  rcl_subscription_options_t options = rcl_subscription_get_default_options();
  options.qos.depth = depth;
  if (!offer.quality.reliable) options.qos.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
  if (offer.quality.latched) options.qos.durability = RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL;
  check(rcl_subscription_init(&handles_->subscription, handles_->node, type_support(topic, offer.type), topic.c_str(),
                              &options),
        topic);
}

Subscription::~Subscription() = default;

std::optional<recording::SharedBytes> Subscription::take() {
  auto& buffers = handles_->buffers;
  auto free = std::find_if(buffers.begin(), buffers.end(), [](const auto& buffer) { return buffer.use_count() == 1; });
  if (free == buffers.end()) free = buffers.insert(free, std::make_shared<SerializedBuffer>());
  std::atomic_thread_fence(std::memory_order_acquire);  // another thread's reads of it are over
  rcl_serialized_message_t& message = (*free)->message;
  const rcl_ret_t result = rcl_take_serialized_message(&handles_->subscription, &message, nullptr, nullptr);
  if (result == RCL_RET_SUBSCRIPTION_TAKE_FAILED) return std::nullopt;
  check(result, handles_->topic);
  return recording::SharedBytes{*free, {message.buffer, message.buffer_length}};
}

Publisher::Publisher(Node& node, const std::string& topic, const std::string& type)
    : handles_(new Handles{&node.handles_->node, topic}) {
  const rcl_publisher_options_t options = rcl_publisher_get_default_options();
  check(rcl_publisher_init(&handles_->publisher, handles_->node, type_support(topic, type), topic.c_str(), &options),
        topic, "give each output a topic of its own");
}

Publisher::~Publisher() = default;

void Publisher::publish(const recording::MessageBuilder& message) {
  std::vector<std::uint8_t> bytes = message.encode();
  const rcl_serialized_message_t serialized{bytes.data(), bytes.size(), bytes.size(), rcl_get_default_allocator()};
  check(rcl_publish_serialized_message(&handles_->publisher, &serialized, nullptr), handles_->topic);
}

void Publisher::flush(std::chrono::nanoseconds timeout) {
  ignore(rcl_publisher_wait_for_all_acked(&handles_->publisher, timeout.count()));
}

}  // namespace terrain::ros
