"""The same ingest as a careful Python script: peer.py BAG OUTPUT.h5 THREADS.

It knows the benchmark's topics, mount and clock in advance, and makes none of terrain-ingest's checks.
"""

import sys
from collections import defaultdict, deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import cv2
import h5py
import numpy as np
from rosbags.highlevel import AnyReader

HOG = cv2.HOGDescriptor((160, 60), (40, 40), (20, 20), (20, 20), 9)
AROUND = [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)]
UNIFORM = [code for code in range(256) if (code ^ (code << 1 & 255 | code >> 7)).bit_count() <= 2]
BIN_OF_CODE = np.array([UNIFORM.index(code) if code in UNIFORM else 58 for code in range(256)], np.uint8)
LIDAR_HEIGHT = np.float32(0.7)


def image_features(image: Any) -> np.ndarray:
    if hasattr(image, "format"):
        gray = np.asarray(cv2.imdecode(image.data, cv2.IMREAD_GRAYSCALE))[360:]
    else:
        gray = cv2.cvtColor(image.data.reshape(480, 640, 3)[240:], cv2.COLOR_RGB2GRAY)
    half = cv2.resize(gray, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    small = half if half.shape == (120, 320) else cv2.resize(gray, (320, 120), interpolation=cv2.INTER_AREA)
    hog = HOG.compute(cv2.resize(half, (160, 60), interpolation=cv2.INTER_AREA))
    codes = np.zeros((118, 318), np.uint8)
    for bit, (y, x) in enumerate(AROUND):
        codes |= cv2.compare(small[y : y + 118, x : x + 318], small[1:-1, 1:-1], cv2.CMP_GE).astype(
            np.uint8, copy=False
        ) & np.uint8(1 << bit)
    tiles = np.hsplit(cv2.LUT(codes, BIN_OF_CODE), 3)
    return np.concatenate([hog, *(cv2.calcHist([tile], [0], None, [59], [0, 59])[:, 0] / tile.size for tile in tiles)])


def cloud_features(cloud: Any) -> np.ndarray:
    points = cloud.data.view(np.float32).reshape(-1, cloud.point_step // 4)[:, :3]
    x, y, z = np.eye(3, dtype=np.float32) @ points.T  # the mount's rotation
    z += LIDAR_HEIGHT
    kept = np.flatnonzero((x >= -1) & (x < 5) & (y >= -1.75) & (y < 1.75) & (abs(z) <= 1.5) & (x * x + y * y >= 0.36))
    cells = ((x[kept] + 1) * 4).astype(int) * 14 + ((y[kept] + 1.75) * 4).astype(int)
    heights = np.full(24 * 14, -np.inf, np.float32)
    np.maximum.at(heights, cells, z[kept])
    return np.where(np.isinf(heights), 0, heights)


def imu_features(times: np.ndarray, rows: np.ndarray) -> np.ndarray:
    first = np.searchsorted(times, times - 499_998_000, side="right")
    count = (np.arange(len(times)) + 1 - first)[:, None]
    sums, squares = (np.vstack([np.zeros(6), np.cumsum(power, axis=0)]) for power in (rows, rows**2))
    mean = (sums[1:] - sums[first]) / count
    variance = (squares[1:] - squares[first]) / count - mean**2
    return np.hstack([rows, mean[:, 3:], np.sqrt(np.maximum(variance, 0))])


def light_row(topic: str, message: Any) -> list[float]:
    if topic == "/imu/data":
        turning, force = message.angular_velocity, message.linear_acceleration
        return [turning.x, turning.y, turning.z, force.x, force.y, force.z]
    twist = message if topic == "/cmd_vel" else message.twist.twist
    return [twist.linear.x, twist.angular.z]


def read(bag: Path, threads: int) -> tuple[dict[str, list[int]], dict[str, list[Any]]]:
    heavy = {"/camera/color/image_raw": image_features, "/ouster/points": cloud_features}
    times: dict[str, list[int]] = defaultdict(list)
    rows: dict[str, list[Any]] = defaultdict(list)
    pending: deque[tuple[str, Future[np.ndarray]]] = deque()

    def collect(most: int) -> None:
        while len(pending) > most:
            topic, future = pending.popleft()
            rows[topic].append(future.result())

    with AnyReader([bag]) as reader, ThreadPoolExecutor(threads) as pool:
        wanted = [connection for connection in reader.connections if connection.topic != "/tf_static"]
        for connection, time, data in reader.messages(wanted):
            topic, message = connection.topic.removesuffix("/compressed"), reader.deserialize(data, connection.msgtype)
            times[topic].append(time)
            if topic not in heavy:
                rows[topic].append(light_row(topic, message))
            elif threads == 1:
                rows[topic].append(heavy[topic](message))
            else:
                pending.append((topic, pool.submit(heavy[topic], message)))
                collect(8)
        collect(0)
    return times, rows


def main(bag: Path, output: Path, threads: int) -> None:
    cv2.setNumThreads(0)
    times, rows = read(bag, threads)
    rows["/imu/data"] = list(imu_features(np.array(times["/imu/data"]), np.array(rows["/imu/data"])))
    start, end = times["/slam/odom"][0], times["/slam/odom"][-1]
    ticks = start + np.round(np.arange((end - start) * 30 // 10**9 + 1) * 1e9 / 30).astype(np.int64)
    held = {topic: np.array(rows[topic])[np.searchsorted(times[topic], ticks, side="right") - 1] for topic in rows}
    with h5py.File(output, "w") as file:
        file.attrs.update(format="terrain-dataset", format_version=1, rate_hz=30)
        run = file.create_group(f"runs/{bag.name}")
        run["expected"], run["actual"] = held["/cmd_vel"], held["/slam/odom"]
        run["features/hog"], run["features/lbp"] = np.hsplit(held["/camera/color/image_raw"], [504])
        run["features/elevation"], run["features/imu"] = held["/ouster/points"], held["/imu/data"]


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
