// The .msg and IDL parsers, and CDR and ROS 1 payloads. An input is a letter for the language ("1", "2" or "i"), the
// definition of demo/msg/Thing, a zero byte, and a payload.

#include "faults.hpp"
#include "harness.hpp"
#include "messages/type_library.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace terrain::recording;
  const std::string_view input = terrain::fuzz::as_text(data, size);
  const std::size_t end = input.find('\0', 1);
  if (end == std::string_view::npos) return 0;
  const std::string_view text = input.substr(1, end - 1);
  const auto topic = std::make_shared<Topic>();
  topic->type = "demo/msg/Thing";
  topic->ros1 = input[0] == '1';
  try {
    const Declarations declared = input[0] == 'i' ? parse_idl(text) : parse_msg(text, topic->type);
    topic->definition = TypeLibrary().resolve(topic->type, declared, topic->ros1);
    value_json(Message(topic, 0, {nullptr, {data + end + 1, data + size}}).decode());
  } catch (const Malformed&) {
  } catch (const terrain::Error&) {
  }
  return 0;
}
