#include <algorithm>

#include "messages/definition_parsers.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

// The layouts in ROS 2 Humble, the last release whose bags have no definitions. A line with one word names a package;
// any other is "Type: field; field". Range gained a float32 at its end later, which fits in the allowed leftover.
constexpr std::string_view kBuiltinLayouts = R"(
builtin_interfaces
Time: int32 sec; uint32 nanosec
Duration: int32 sec; uint32 nanosec

std_msgs
Header: builtin_interfaces/Time stamp; string frame_id
Empty:
ColorRGBA: float32 r; float32 g; float32 b; float32 a
MultiArrayDimension: string label; uint32 size; uint32 stride
MultiArrayLayout: MultiArrayDimension[] dim; uint32 data_offset

geometry_msgs
Vector3: float64 x; float64 y; float64 z
Point: float64 x; float64 y; float64 z
Point32: float32 x; float32 y; float32 z
Quaternion: float64 x; float64 y; float64 z; float64 w
Pose: Point position; Quaternion orientation
Pose2D: float64 x; float64 y; float64 theta
Twist: Vector3 linear; Vector3 angular
Accel: Vector3 linear; Vector3 angular
Wrench: Vector3 force; Vector3 torque
Transform: Vector3 translation; Quaternion rotation
Polygon: Point32[] points
Inertia: float64 m; Vector3 com; float64 ixx; float64 ixy; float64 ixz; float64 iyy; float64 iyz; float64 izz
PoseWithCovariance: Pose pose; float64[36] covariance
TwistWithCovariance: Twist twist; float64[36] covariance
AccelWithCovariance: Accel accel; float64[36] covariance
Vector3Stamped: Header header; Vector3 vector
PointStamped: Header header; Point point
QuaternionStamped: Header header; Quaternion quaternion
PoseStamped: Header header; Pose pose
PoseArray: Header header; Pose[] poses
TwistStamped: Header header; Twist twist
AccelStamped: Header header; Accel accel
WrenchStamped: Header header; Wrench wrench
PolygonStamped: Header header; Polygon polygon
InertiaStamped: Header header; Inertia inertia
TransformStamped: Header header; string child_frame_id; Transform transform
PoseWithCovarianceStamped: Header header; PoseWithCovariance pose
TwistWithCovarianceStamped: Header header; TwistWithCovariance twist
AccelWithCovarianceStamped: Header header; AccelWithCovariance accel

nav_msgs
Odometry: Header header; string child_frame_id; geometry_msgs/PoseWithCovariance pose;
  geometry_msgs/TwistWithCovariance twist
Path: Header header; geometry_msgs/PoseStamped[] poses
MapMetaData: builtin_interfaces/Time map_load_time; float32 resolution; uint32 width; uint32 height;
  geometry_msgs/Pose origin
OccupancyGrid: Header header; MapMetaData info; int8[] data
GridCells: Header header; float32 cell_width; float32 cell_height; geometry_msgs/Point[] cells

tf2_msgs
TFMessage: geometry_msgs/TransformStamped[] transforms

sensor_msgs
Imu: Header header; geometry_msgs/Quaternion orientation; float64[9] orientation_covariance;
  geometry_msgs/Vector3 angular_velocity; float64[9] angular_velocity_covariance;
  geometry_msgs/Vector3 linear_acceleration; float64[9] linear_acceleration_covariance
Image: Header header; uint32 height; uint32 width; string encoding; uint8 is_bigendian; uint32 step; uint8[] data
CompressedImage: Header header; string format; uint8[] data
RegionOfInterest: uint32 x_offset; uint32 y_offset; uint32 height; uint32 width; bool do_rectify
CameraInfo: Header header; uint32 height; uint32 width; string distortion_model; float64[] d; float64[9] k;
  float64[9] r; float64[12] p; uint32 binning_x; uint32 binning_y; RegionOfInterest roi
PointField: string name; uint32 offset; uint8 datatype; uint32 count
PointCloud2: Header header; uint32 height; uint32 width; PointField[] fields; bool is_bigendian; uint32 point_step;
  uint32 row_step; uint8[] data; bool is_dense
ChannelFloat32: string name; float32[] values
PointCloud: Header header; geometry_msgs/Point32[] points; ChannelFloat32[] channels
LaserScan: Header header; float32 angle_min; float32 angle_max; float32 angle_increment; float32 time_increment;
  float32 scan_time; float32 range_min; float32 range_max; float32[] ranges; float32[] intensities
JointState: Header header; string[] name; float64[] position; float64[] velocity; float64[] effort
BatteryState: Header header; float32 voltage; float32 temperature; float32 current; float32 charge; float32 capacity;
  float32 design_capacity; float32 percentage; uint8 power_supply_status; uint8 power_supply_health;
  uint8 power_supply_technology; bool present; float32[] cell_voltage; float32[] cell_temperature; string location;
  string serial_number
NavSatStatus: int8 status; uint16 service
NavSatFix: Header header; NavSatStatus status; float64 latitude; float64 longitude; float64 altitude;
  float64[9] position_covariance; uint8 position_covariance_type
MagneticField: Header header; geometry_msgs/Vector3 magnetic_field; float64[9] magnetic_field_covariance
Range: Header header; uint8 radiation_type; float32 field_of_view; float32 min_range; float32 max_range; float32 range
Joy: Header header; float32[] axes; int32[] buttons
Temperature: Header header; float64 temperature; float64 variance
FluidPressure: Header header; float64 fluid_pressure; float64 variance
Illuminance: Header header; float64 illuminance; float64 variance
RelativeHumidity: Header header; float64 relative_humidity; float64 variance
TimeReference: Header header; builtin_interfaces/Time time_ref; string source

ackermann_msgs
AckermannDrive: float32 steering_angle; float32 steering_angle_velocity; float32 speed; float32 acceleration;
  float32 jerk
AckermannDriveStamped: Header header; AckermannDrive drive

diagnostic_msgs
KeyValue: string key; string value
DiagnosticStatus: byte level; string name; string message; string hardware_id; KeyValue[] values
DiagnosticArray: Header header; DiagnosticStatus[] status

rosgraph_msgs
Clock: builtin_interfaces/Time clock

rcl_interfaces
Log: builtin_interfaces/Time stamp; uint8 level; string name; string msg; string file; string function; uint32 line

clearpath_platform_msgs
Status: Header header; string hardware_id; string firmware_version; builtin_interfaces/Duration mcu_uptime;
  builtin_interfaces/Duration connection_uptime; float32 pcb_temperature; float32 mcu_temperature
Power: Header header; int8 shore_power_connected; int8 battery_connected; int8 power_12v_user_nominal;
  int8 charger_connected; int8 charging_complete; float32[] measured_voltages; float32[] measured_currents
DriveFeedback: float32 current; float32 duty_cycle; float32 bridge_temperature; float32 motor_temperature;
  float32 measured_velocity; float32 measured_travel; bool driver_fault
Feedback: Header header; DriveFeedback[2] drivers; int8 commanded_mode; int8 actual_mode
Drive: int8 mode; float32[2] drivers
StopStatus: Header header; bool stop_power_status; bool external_stop_present; bool needs_reset
)";

std::string builtin_msg_text() {
  std::string text;
  std::string_view package;
  for (std::string_view line : split(kBuiltinLayouts, '\n')) {
    if (line.find_first_of(": ") == std::string_view::npos) {
      package = line;
      continue;
    }
    if (const std::size_t colon = line.find(':'); colon != std::string_view::npos) {
      text.append("\nMSG: ").append(package).append("/").append(line.substr(0, colon)).append("\n");
      line.remove_prefix(colon + 1);
    }
    text += line;
  }
  std::replace(text.begin(), text.end(), ';', '\n');
  // The wrappers of one primitive, and of an array of them.
  for (const std::string_view name :
       split("Bool Byte Char String Float32 Float64 Int8 Int16 Int32 Int64 UInt8 UInt16 UInt32 UInt64", ' ')) {
    const std::string head = "\nMSG: std_msgs/" + std::string(name);
    text += head + "\n" + lower_case(name) + " data";
    if (name == "Bool" || name == "Char" || name == "String") continue;
    text += head + "MultiArray\nMultiArrayLayout layout\n" + lower_case(name) + "[] data";
  }
  return text;
}

}  // namespace

const Declarations& builtin_declarations() {
  static const Declarations kDeclarations = parse_msg(builtin_msg_text(), "std_msgs/msg/Empty");
  return kDeclarations;
}

}  // namespace terrain::recording
