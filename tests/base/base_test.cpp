#include <atomic>
#include <fstream>

#include "support/testing.hpp"
#include "terrain/base/control_group.hpp"
#include "terrain/base/encoding.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/random.hpp"
#include "terrain/base/text.hpp"

namespace terrain {
namespace {

using namespace std::string_literals;
using test::error_of;
using testing::HasSubstr;

TEST(StagedOutput, LeavesTheOldFileAndNothingElseWithoutACommit) {
  const ScratchFolder folder;
  write_file(folder / "out", "old");
  {
    const StagedOutput output(folder / "out");
    std::ofstream(output.path()) << "half";
  }
  EXPECT_EQ(read_file(folder / "out"), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
}

TEST(StagedOutput, NeverReplacesAFolderWithContents) {
  const ScratchFolder folder;
  write_file(folder / "out/precious", "kept");
  StagedOutput output(folder / "out");
  std::filesystem::create_directory(output.path());
  EXPECT_THAT(error_of([&] { output.commit(); }), HasSubstr("choose another name"));
  EXPECT_EQ(read_file(folder / "out/precious"), "kept");
}

TEST(Files, AnInputIsRecognisedThroughALink) {
  const ScratchFolder folder;
  write_file(folder / "in", "x");
  std::filesystem::create_symlink(folder / "in", folder / "link");
  EXPECT_THROW(refuse_overwriting_input(folder / "link", {folder / "in"}), UsageError);
  EXPECT_NO_THROW(refuse_overwriting_input(folder / "new", {folder / "in"}));
}

TEST(Text, EveryUnicodeEncodingGivesTheSameText) {
  const ScratchFolder folder;
  for (const std::string& bytes :
       {"a\xC3\xA9"s, "\xEF\xBB\xBF\x61\xC3\xA9"s, "\xFF\xFE\x61\0\xE9\0"s, "\xFE\xFF\0a\0\xE9"s, "a\0\xE9\0"s}) {
    write_file(folder / "text", bytes);
    EXPECT_EQ(read_text_file(folder / "text"), "a\xC3\xA9");
  }
}

TEST(Text, WhatIsNotUtf8IsWindows1252) {
  EXPECT_EQ(as_utf8("for\xEAt \x80\x9C\x9F"), "forêt €œŸ");
  EXPECT_EQ(as_utf8("forêt"), "forêt");
}

TEST(Text, CsvCellsStayText) {
  EXPECT_EQ(csv_text("grass"), "grass");
  EXPECT_EQ(csv_text("a,\"b\""), R"("a,""b""")");
  EXPECT_EQ(csv_text("=1+1"), R"("'=1+1")");
}

TEST(Json, DiscardsTextThatIsMalformedOrTooDeepToCopy) {
  const auto nested = [](std::size_t levels) { return std::string(levels, '[') + std::string(levels, ']'); };
  EXPECT_EQ(parse_json(R"({"b": [1, null], "a": "x"})"), Json({{"b", {1, nullptr}}, {"a", "x"}}));
  EXPECT_TRUE(parse_json(nested(60)).is_array());
  for (const std::string& text : {std::string("{"), std::string(), std::string("1 2"), nested(200000)}) {
    EXPECT_TRUE(parse_json(text).is_discarded()) << text.substr(0, 9);
  }
}

TEST(Json, FaultsNameTheFileAndTheCause) {
  const ScratchFolder folder;
  const auto fault = [&](const std::string& text) {
    write_file(folder / "c.json", text);
    return error_of([&] { read_json_object(folder / "c.json"); });
  };
  EXPECT_EQ(fault(R"({"a": {"a": 1} /* note */})"), "no error");
  EXPECT_THAT(fault(R"({"a": 1, "a": 2})"), HasSubstr("c.json: the key \"a\" is given twice"));
  EXPECT_THAT(fault("{\n\"a\": }"), HasSubstr("line 2"));
  EXPECT_THAT(fault(std::string(100000, '[')), HasSubstr("nested"));
}

TEST(Json, ANumberIsNeverSilentlyCut) {
  int whole = 0;
  unsigned count = 0;
  EXPECT_THROW(read_json_value({{"n", 1.5}}, "n", whole, "c"), Error);
  EXPECT_THROW(read_json_value({{"n", 1LL << 40}}, "n", whole, "c"), Error);
  EXPECT_THROW(read_json_value({{"n", -1}}, "n", count, "c"), Error);
  read_json_value({{"n", 3.0}}, "n", whole, "c");
  EXPECT_EQ(whole, 3);
}

TEST(Parallel, DoesEachIndexOnceAndReportsTheLowestFailure) {
  set_thread_count(4);
  std::vector<std::atomic<int>> visits(500);
  parallel_for(visits.size(), [&](std::size_t index) { visits[index] += thread_count(); });
  for (const auto& count : visits) EXPECT_EQ(count, 1);
  const auto fail_from_seven = [](std::size_t index) {
    if (index >= 7) throw std::runtime_error(std::to_string(index));
  };
  EXPECT_EQ(error_of([&] { parallel_for(100, fail_from_seven); }), "7");
  set_thread_count(0);
}

TEST(Random, MatchesPublishedValuesAndMoments) {
  EXPECT_EQ(hash_bytes("a"), 0xaf63dc4c8601ec8cU);
  EXPECT_EQ(Random(0).bits(), 0xe220a8397b1dcdafU);
  Random random(1);
  double squares = 0;
  for (int draw = 0; draw < 20000; ++draw) squares += std::pow(random.normal(), 2);
  EXPECT_NEAR(squares / 20000, 1, 0.04);
}

TEST(Memory, TheLimitOfASlurmJobHoldsForItsTasks) {
  const ScratchFolder root;
  EXPECT_TRUE(std::isinf(control_group_memory(root.path())));
  write_file(root / "proc/self/cgroup", "0::/slurm/job_7/step_0\n");
  write_file(root / "sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n");
  write_file(root / "sys/fs/cgroup/slurm/job_7/memory.max", "4000\n");
  write_file(root / "sys/fs/cgroup/slurm/job_7/memory.stat", "anon 900\nfile 2000\nshmem 100\n");
  EXPECT_EQ(control_group_memory(root.path()), 3000);

  write_file(root / "proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/slurm/job_7/step_0\n0::/\n");
  write_file(root / "sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n");
  write_file(root / "sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "2000\n");
  write_file(root / "sys/fs/cgroup/memory/slurm/job_7/memory.stat", "rss 0\ntotal_cache 700\ntotal_rss 500\n");
  EXPECT_EQ(control_group_memory(root.path()), 1500);
}

TEST(Memory, RefusesWhatNoMachineHas) {
  EXPECT_THAT(error_of([] { require_memory(1e18, "big.h5", "use less"); }), HasSubstr("big.h5: needs 1e+09 GB"));
  EXPECT_NO_THROW(require_memory(1e6, "small.h5", "use less"));
}

}  // namespace
}  // namespace terrain
