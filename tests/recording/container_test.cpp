#include <algorithm>

#include "fixtures.hpp"
#include "terrain/base/random.hpp"

namespace terrain::recording::fixture {
namespace {

namespace fs = std::filesystem;
using Container = InFolder;

std::string listing(const std::string& files, const std::string& more = "") {
  return "rosbag2_bagfile_information:\n  version: 3\n  relative_file_paths: [" + files + "]\n" + more;
}

std::string one_text_mcap(const std::string& text) {
  return mcap_file(mcap_topic(1, "/text") + mcap_message(1, 5, cdr_text(text)));
}

TEST_F(Container, IsKnownByItsFirstBytesWhateverItsName) {
  SqliteBag(folder / "run/odd name?#%.dat").add(1, cdr_text("a"));
  EXPECT_THAT(texts_of(Recording(folder / "run")), ElementsAre("a"));
  EXPECT_THAT(texts_of(Recording(folder / "run/odd name?#%.dat")), ElementsAre("a"));
  EXPECT_EQ(open("really_mcap.db3", one_text_mcap("b")).format(), "MCAP");
}

TEST_F(Container, SaysWhyItIsNoRecording) {
  EXPECT_THAT(error_of([&] { Recording missing(folder / "absent"); }), HasSubstr("No such file"));
  EXPECT_THAT(error_of([&] { Recording empty(folder.path()); }), HasSubstr("holds no recording"));
  EXPECT_THAT(refusal("a.mcap", ""), HasSubstr("it is empty"));
  EXPECT_THAT(refusal("a.pdf", "%PDF\x01\x02"), HasSubstr("is not a recording"));
  SqliteBag(folder / "other.db3").execute("DROP TABLE messages");
  EXPECT_THAT(error_of([&] { Recording other(folder / "other.db3"); }), HasSubstr("not a rosbag2 one"));
  put("days/monday/run.mcap", one_text_mcap("a"));
  EXPECT_THAT(error_of([&] { Recording several(folder / "days"); }), HasSubstr("holds others"));
}

TEST_F(Container, MetadataKeysThatChangeFormAreNotRead) {
  put("run/a.mcap", one_text_mcap("a"));
  for (const std::string qos : {"\"- history: 3\"", "[{history: keep_last}]"}) {
    const Recording recording =
        open("run/metadata.yaml", listing("a.mcap", "  topics: [{offered_qos_profiles: " + qos + "}]"));
    EXPECT_THAT(texts_of(recording), ElementsAre("a"));
    EXPECT_THAT(recording.warnings(), IsEmpty());
  }
  EXPECT_THAT(open("run/metadata.yaml", "rosbag2_bagfile_information: [{").warnings(),
              ElementsAre(HasSubstr("lists no files")));
}

TEST_F(Container, FollowsTheListByBaseNameAndNamesWhatDiffers) {
  for (const std::string name : {"a", "b", "c"}) put("run/" + name + ".mcap", one_text_mcap(name));
  const Recording listed = open("run/metadata.yaml", listing("old_name/b.mcap, old_name/a.mcap"));
  EXPECT_THAT(texts_of(listed), ElementsAre("b", "a"));
  EXPECT_THAT(listed.warnings(), ElementsAre(HasSubstr("left out c.mcap")));

  EXPECT_THAT(texts_of(open("run/metadata.yaml", listing("renamed.mcap"))), ElementsAre("a", "b", "c"));
  EXPECT_THAT(open("run/metadata.yaml", listing("a.mcap, b.mcap, c.mcap, d.mcap", "  message_count: 7")).warnings(),
              ElementsAre(HasSubstr("d.mcap, which is not there"), HasSubstr("lost 4")));
}

TEST_F(Container, SplitsSortByNumberAndJoinOnNameWhateverTheirSchemaAndIds) {
  SqliteBag(folder / "run/run_10.db3", 4, 3).add(1, cdr_text("ten"));
  SqliteBag(folder / "run/run_2.db3", 1, 7).add(1, cdr_text("two"));
  SqliteBag(folder / "run/run_3.db3", 2, 1).add(1, cdr_text("three"));
  put("run/run_11.db3", "");
  const Recording recording(folder / "run");
  ASSERT_EQ(recording.topics().size(), 1);
  EXPECT_EQ(recording.topics()[0].count, 3);
  EXPECT_THAT(texts_of(recording), ElementsAre("two", "three", "ten"));
  EXPECT_THAT(recording.warnings(), ElementsAre(AllOf(HasSubstr("run_11.db3"), HasSubstr("empty"))));
}

TEST_F(Container, UnpacksFilesMessagesAndChunksWithoutMetadata) {
  SqliteBag(folder / "plain.db3").add(1, zstd(cdr_text("message")));
  put("run/run_0.db3.zstd", zstd(read_file(folder / "plain.db3")));
  put("run/run_1.mcap.zstd",
      zstd(mcap_file(mcap_chunk(mcap_topic(1, "/text") + mcap_message(1, 2, cdr_text("chunk")), true))));
  const Recording recording(folder / "run");
  EXPECT_THAT(texts_of(recording), ElementsAre("message", "chunk"));
  EXPECT_EQ(std::distance(fs::directory_iterator(folder / "run"), {}), 2);
}

TEST_F(Container, ReadsRowsThatAreStillInTheLogAndLeavesTheFolderAsItWas) {
  {
    SqliteBag bag(folder / "live/run.db3", 2, 1, "PRAGMA journal_mode=WAL");
    bag.add(1, cdr_text("merged")).execute("PRAGMA wal_checkpoint(TRUNCATE)").add(2, cdr_text("logged"));
    for (const std::string name : {"run.db3", "run.db3-wal"}) put("crashed/" + name, read_file(folder / "live" / name));
  }
  const std::string log = read_file(folder / "crashed/run.db3-wal");
  EXPECT_THAT(texts_of(Recording(folder / "crashed")), ElementsAre("merged", "logged"));
  EXPECT_EQ(read_file(folder / "crashed/run.db3-wal"), log);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder / "crashed"), {}), 2);

  const Recording closed(folder / "live");
  MessageStream stream = closed.read({"/text"});
  EXPECT_TRUE(stream.next());
  EXPECT_EQ(std::distance(fs::directory_iterator(folder / "live"), {}), 1);
}

TEST_F(Container, SqliteGivesRowsOfAnySizeFromPagesOfAnySizeAndOrder) {
  Random random(4);
  for (const std::string page_size : {"512", "4096", "65536"}) {
    std::vector<std::string> texts;
    {
      // Pointer-map pages and the reuse of freed ones break up the rows' runs of pages.
      SqliteBag bag(folder / page_size, 2, 1, "PRAGMA page_size=" + page_size + "; PRAGMA auto_vacuum=INCREMENTAL");
      bag.add(0, std::string(100'000, 'x')).execute("DELETE FROM messages");
      for (int row = 0; row < 150; ++row) {
        std::string& text = texts.emplace_back();
        for (const std::size_t size = random.index(row % 30 == 0 ? 200'000 : 9000); text.size() < size;)
          text += std::to_string(random.bits());
        bag.add(row, cdr_text(text));
      }
    }
    const Recording recording(folder / page_size);
    EXPECT_TRUE(texts_of(recording) == texts) << page_size;
    EXPECT_THAT(recording.warnings(), IsEmpty());
  }
}

TEST_F(Container, McapSkipsUnknownRecordsAndFieldsAndMixesChunksWithLooseMessages) {
  const std::string longer_channel = mcap_record(
      4, le<std::uint16_t>(2) + le<std::uint16_t>(0) + counted("/bare") + counted("cdr") + counted("") + "new field");
  const Recording recording =
      open("a.mcap",
           mcap_file(mcap_record(0x80, "private") + mcap_topic(1, "/text") + mcap_message(1, 1, cdr_text("a")) +
                     mcap_chunk(mcap_topic(1, "/text") + mcap_record(0x7f, "?") + mcap_message(1, 2, cdr_text("b"))) +
                     longer_channel + mcap_message(2, 3, "x") + mcap_message(1, 4, cdr_text("c"))));
  EXPECT_THAT(texts_of(recording), ElementsAre("a", "b", "c"));
  EXPECT_THAT(recording.warnings(), IsEmpty());
  EXPECT_THAT(recording.find_topic("bare")->undecodable, HasSubstr("does not name its type"));
}

TEST_F(Container, ListsForeignEmptyAndServiceTopicsWithTheReason) {
  const Recording recording =
      open("a.mcap",
           mcap_file(mcap_topic(1, "/json", "Pose", "{}", "jsonschema", "json") + mcap_message(1, 1, "{}") +
                     mcap_topic(2, "/odom", "nav_msgs/msg/Odometry") + mcap_topic(3, "/add", "demo/srv/Add_Event")));
  EXPECT_THAT(recording.find_topic("/json")->undecodable, HasSubstr("\"json\""));
  EXPECT_THAT(error_of([&] { messages_of(recording, "/json")[0].decode(); }), HasSubstr("\"json\""));
  EXPECT_THAT(recording.find_topic("/add")->undecodable, HasSubstr("service events"));
  EXPECT_EQ(recording.find_topic("/odom")->count, 0);
  EXPECT_THAT(messages_of(recording, "/odom"), IsEmpty());
  EXPECT_THAT(error_of([&] { recording.read({"/nothing"}); }), HasSubstr("has no topic /nothing"));
  EXPECT_THAT(open("empty.mcap", mcap_file("")).topics(), IsEmpty());
}

TEST_F(Container, OrdersByLogTimeAndKeepsFileOrderWithinOne) {
  constexpr std::uint64_t kEpoch = 1'700'000'000'000'000'000;  // a double cannot tell its nanoseconds apart
  Random random(1);
  std::vector<std::pair<std::uint64_t, int>> written;
  for (int split = 0; split < 3; ++split) {
    std::string records = mcap_topic(1, "/text");
    for (int chunk = 0; chunk < 6; ++chunk) {
      std::string inner;
      const std::uint64_t start = kEpoch + random.index(40);
      for (int index = 0; index < 10; ++index) {
        written.emplace_back(start + random.index(12), written.size());
        inner += mcap_message(1, written.back().first, cdr_text(std::to_string(written.back().second)));
      }
      records += chunk % 3 == 0 ? inner : mcap_chunk(inner, chunk % 2 == 0);
    }
    put("run/run_" + std::to_string(split) + ".mcap", mcap_file(records));
  }
  std::sort(written.begin(), written.end());
  const Recording recording(folder / "run");
  const std::vector<std::string> texts = texts_of(recording);
  ASSERT_EQ(texts.size(), written.size());
  for (std::size_t index = 0; index < texts.size(); ++index)
    EXPECT_EQ(texts[index], std::to_string(written[index].second));
  EXPECT_EQ(recording.start_time(), written.front().first);
  EXPECT_EQ(recording.end_time(), written.back().first);
}

TEST_F(Container, MessagesOutliveTheRecording) {
  const std::vector<Message> messages = messages_of(open("a.mcap", one_text_mcap("kept")), "/text");
  EXPECT_EQ(messages.at(0).decode()["data"].text(), "kept");
}

}  // namespace
}  // namespace terrain::recording::fixture
