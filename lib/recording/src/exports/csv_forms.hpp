#pragma once

#include "exports/spool.hpp"

namespace terrain::recording {

// The forms of CSV. Each turns all rows of spool.file() into messages.

/// A row per instant, with columns that `log` maps to fields.
void read_wide_log(const CsvLog& log, Spool& spool);
/// The columns that the map uses.
std::vector<std::string> wide_log_columns(const CsvLog& log);

/// PlotJuggler: a time, then a sparse column for each field of each topic.
void read_plotjuggler(CsvReader& reader, std::size_t time_column, Spool& spool);

/// Foxglove: a row for each point of each plotted series.
void read_foxglove(CsvReader& reader, std::size_t time_column, Spool& spool);

/// `rostopic echo -p`: one topic, with its receive time in "%time".
void read_rostopic(CsvReader& reader, const std::string& topic, Spool& spool);

/// ros2_unbag, bagpy, rosbag_to_csv and `mcap cat`: one topic, with a column for each field. Returns the name of the
/// form; empty if the columns are not those of a message.
std::string read_field_table(CsvReader& reader, std::size_t time_column, const std::string& topic, Spool& spool);
/// Whether columns start with a dot, as those of rosbag_to_csv do.
bool has_dotted_columns(const CsvReader& reader);

/// `ros2 topic echo --csv`: one topic, and no header. False if the rows fit no type.
bool read_ros2_echo(const std::string& topic, Spool& spool);

}  // namespace terrain::recording
