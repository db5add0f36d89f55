"""Another node beside the peer. With a context of its own, it can have one of the peer's topics with another type."""

import time

import rclpy
from husky import RATE
from robot import RELIABLE


class Neighbour:
    def __init__(self, peer, name):
        self.peer = peer
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.node = rclpy.create_node(name, context=self.context, start_parameter_services=False, enable_rosout=False)
        self.publisher = None
        self.message = None  # published in every frame of the peer
        peer.neighbours.append(self)

    def offer(self, topic, kind, message=None):
        self.publisher, self.message = self.node.create_publisher(kind, topic, RELIABLE), message
        return self

    def take(self, topic, kind):
        self.node.create_subscription(kind, topic, lambda message: None, RELIABLE)
        return self

    def step(self):
        if self.message is not None:
            self.publisher.publish(self.message)
            time.sleep(1 / RATE)  # nothing waits for its arrival, so simulated time must not outrun it

    def leave(self):
        self.peer.neighbours.remove(self)
        self.node.destroy_node()
        self.context.shutdown()
        self.context.destroy()
