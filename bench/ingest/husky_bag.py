"""Writes a Husky-like recording: colour images at 30 Hz, 64 x 1024 points at 10 Hz, IMU at 100 Hz.

A raw one has 640 x 480 pixels. A compressed one has JPEG of 1280 x 720, and zstd chunks.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_HUMBLE)
START_NS = 1_700_000_000 * 10**9
LIDAR_HEIGHT = 0.7
POINT_STEP = 48  # as Ouster's driver lays points out
JPEG_QUALITY = 95  # the default of compressed_image_transport in ROS 2
RANDOM = np.random.default_rng(1)


def make(kind: str, *fields: Any) -> Any:
    package, name = kind.split("/")
    return STORE.types[f"{package}/msg/{name}"](*fields)


def header(time: int, frame: str) -> Any:
    return make("std_msgs/Header", make("builtin_interfaces/Time", time // 10**9, time % 10**9), frame)


def vector(x: float = 0, y: float = 0, z: float = 0) -> Any:
    return make("geometry_msgs/Vector3", x, y, z)


def speed(time: int, delay: float = 0) -> float:
    return 0.6 + 0.3 * np.sin((time - START_NS) / 1e9 - delay)


def ground_texture() -> np.ndarray:
    noise = RANDOM.integers(0, 256, (1000, 640, 3), dtype=np.uint8)
    return cv2.normalize(cv2.GaussianBlur(noise, (0, 0), 1.5), None, 0, 255, cv2.NORM_MINMAX)  # type: ignore


def jpeg_frames() -> list[np.ndarray]:
    """Grain at every scale and little colour, which packs to 3 bits a pixel as photographs of grass do."""
    shape = (800, 1280)
    grain = sum(cv2.GaussianBlur(RANDOM.normal(0, 14 * size, shape), (0, 0), size) for size in (0.8, 2, 6, 18))
    tint = cv2.resize(RANDOM.normal(0, 6, (100, 160, 3)), shape[::-1])
    scene = np.clip(np.add([70, 120, 100], 1.6 * np.atleast_3d(grain) + tint), 0, 255).astype(np.uint8)
    quality = [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY]
    return [cv2.imencode(".jpg", scene[top:][:720], quality)[1].ravel() for top in range(0, 80, 3)]


def lidar_sweep() -> np.ndarray:
    """Rough ground within walls 20 m away; one return in ten is missing."""
    pitch, yaw = np.meshgrid(np.radians(np.linspace(22.5, -22.5, 64)), np.linspace(0, 2 * np.pi, 1024), indexing="ij")
    ranges = np.minimum((LIDAR_HEIGHT + RANDOM.normal(0, 0.03, pitch.shape)) / np.maximum(-np.sin(pitch), 1e-3), 20)
    ranges *= RANDOM.random(pitch.shape) > 0.1
    points = np.zeros((64, 1024, POINT_STEP // 4), np.float32)
    rays = np.stack([np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), np.sin(pitch)], axis=-1)
    points[..., :3] = ranges[..., None] * rays
    points[..., 4] = RANDOM.poisson(200, ranges.shape)  # intensity; the rest matters only to how well it packs
    words = points.view(np.uint32)
    words[..., 5] = np.arange(1024) * 97_656  # time
    words[..., 6] = RANDOM.poisson(20, ranges.shape) + (np.arange(64)[:, None] << 16)  # reflectivity, ring
    words[..., 7], words[..., 8] = RANDOM.poisson(300, ranges.shape), 1000 * ranges  # ambient, range
    return points.view(np.uint8).ravel()


def publishers(compressed: bool) -> dict[str, tuple[float, Callable[[int, int], Any]]]:
    """By topic: the rate, and the message of an index and time."""
    texture = ground_texture()
    frames = jpeg_frames() if compressed else []
    sweeps = [lidar_sweep() for _ in range(7)]
    fields = [make("sensor_msgs/PointField", name, 4 * index, 7, 1) for index, name in enumerate("xyz")]
    level = make("geometry_msgs/Quaternion", 0, 0, 0, 1)

    def image(index: int, time: int) -> Any:
        rows = texture[index % 500 :][:480]
        return make("sensor_msgs/Image", header(time, "camera"), 480, 640, "rgb8", 0, 1920, rows.ravel())

    def jpeg(index: int, time: int) -> Any:
        data = frames[index % len(frames)]
        return make("sensor_msgs/CompressedImage", header(time, "camera"), "rgb8; jpeg compressed bgr8", data)

    def cloud(index: int, time: int) -> Any:
        layout = (64, 1024, fields, False, POINT_STEP, 1024 * POINT_STEP)
        return make("sensor_msgs/PointCloud2", header(time, "os_lidar"), *layout, sweeps[index % 7], True)

    def imu(_: int, time: int) -> Any:
        turning, force = vector(*RANDOM.normal(0, 0.05, 3)), vector(*RANDOM.normal([0, 0, 9.8], 0.5))
        none = np.zeros(9)
        return make("sensor_msgs/Imu", header(time, "base_link"), level, none, turning, none, force, none)

    def command(_: int, time: int) -> Any:
        return make("geometry_msgs/Twist", vector(speed(time)), vector())

    def odometry(_: int, time: int) -> Any:
        seconds = (time - START_NS) / 1e9
        place = make("geometry_msgs/Point", 0.8 * (0.6 * seconds - 0.3 * np.cos(seconds - 0.2)), 0, 0)
        pose = make("geometry_msgs/PoseWithCovariance", make("geometry_msgs/Pose", place, level), np.zeros(36))
        twist = make("geometry_msgs/Twist", vector(0.8 * speed(time, 0.2)), vector())
        moving = make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
        return make("nav_msgs/Odometry", header(time, "odom"), "base_link", pose, moving)

    def mount(_: int, time: int) -> Any:
        place = make("geometry_msgs/Transform", vector(z=LIDAR_HEIGHT), level)
        link = make("geometry_msgs/TransformStamped", header(time, "base_link"), "os_lidar", place)
        return make("tf2_msgs/TFMessage", [link])

    return {
        "/tf_static": (1e-6, mount),
        "/cmd_vel": (20, command),
        "/slam/odom": (10, odometry),
        "/imu/data": (100, imu),
        "/camera/color/image_raw" + "/compressed" * compressed: (30, jpeg if compressed else image),
        "/ouster/points": (10, cloud),
    }


def write_bag(folder: Path, seconds: float, storage: str, compressed: bool) -> None:
    topics = publishers(compressed)
    events = sorted(
        (START_NS + round(index * 1e9 / rate), topic, index)
        for topic, (rate, _) in topics.items()
        for index in range(int(seconds * rate) + 1)
    )
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compressed:
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for time, topic, index in events:
            message = topics[topic][1](index, time)
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=STORE)
            writer.write(connections[topic], time, STORE.serialize_cdr(message, message.__msgtype__))
