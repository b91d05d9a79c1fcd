"""Packets: a transmitter described once, and the receiver that runs it backwards."""
