#include "topics.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <rmw/rmw.h>

#include <algorithm>
#include <atomic>

#include "rcl_result.hpp"

namespace terrain::ros {
namespace {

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

}  // namespace

/// rcl grows it as needed.
struct Subscription::Buffer {
  Buffer() { message.allocator = rcl_get_default_allocator(); }
  Buffer(const Buffer&) = delete;
  ~Buffer() { message.allocator.deallocate(message.buffer, message.allocator.state); }

  rcl_serialized_message_t message = rmw_get_zero_initialized_serialized_message();
};

Subscription::Subscription(Node& node, std::string topic, const Offer& offer, std::size_t depth)
    : node_(node), topic_(std::move(topic)), offer_(offer) {
  rcl_subscription_options_t options = rcl_subscription_get_default_options();
  options.qos.depth = depth;
  if (!offer.quality.reliable) options.qos.reliability = RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT;
  if (offer.quality.latched) options.qos.durability = RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL;
  check(rcl_subscription_init(&handle_, node.handle(), type_support(topic_, offer.type), topic_.c_str(), &options),
        topic_);
}

Subscription::~Subscription() {
  ignore(rcl_subscription_fini(&handle_, node_.handle()));
}

std::optional<Delivery> Subscription::take() {
  auto free = std::ranges::find_if(buffers_, [](const auto& buffer) { return buffer.use_count() == 1; });
  if (free == buffers_.end()) free = buffers_.insert(free, std::make_shared<Buffer>());
  std::atomic_thread_fence(std::memory_order_acquire);  // another thread's reads of it are over
  rcl_serialized_message_t& message = (*free)->message;
  rmw_message_info_t info = rmw_get_zero_initialized_message_info();
  const rcl_ret_t result = rcl_take_serialized_message(&handle_, &message, &info, nullptr);
  if (result == RCL_RET_SUBSCRIPTION_TAKE_FAILED) return std::nullopt;
  check(result, topic_);
  return Delivery{{*free, {message.buffer, message.buffer_length}}, std::to_array(info.publisher_gid.data)};
}

Publisher::Publisher(Node& node, std::string topic, const std::string& type) : node_(node), topic_(std::move(topic)) {
  const rcl_publisher_options_t options = rcl_publisher_get_default_options();
  check(rcl_publisher_init(&handle_, node.handle(), type_support(topic_, type), topic_.c_str(), &options), topic_,
        "give each output a topic of its own");
}

Publisher::~Publisher() {
  ignore(rcl_publisher_fini(&handle_, node_.handle()));
}

EndpointId Publisher::id() const {
  rmw_gid_t gid{};
  check(rmw_get_gid_for_publisher(rcl_publisher_get_rmw_handle(&handle_), &gid), topic_);
  return std::to_array(gid.data);
}

std::vector<std::uint8_t> Publisher::publish(const recording::MessageBuilder& message) {
  std::vector<std::uint8_t> bytes = message.encode();
  const rcl_serialized_message_t serialized{bytes.data(), bytes.size(), bytes.size(), rcl_get_default_allocator()};
  check(rcl_publish_serialized_message(&handle_, &serialized, nullptr), topic_);
  return bytes;
}

void Publisher::flush(std::chrono::nanoseconds timeout) {
  ignore(rcl_publisher_wait_for_all_acked(&handle_, timeout.count()));
}

}  // namespace terrain::ros
