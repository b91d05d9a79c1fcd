"""Searches that sort the bits by reliability: flip, OSD and ORBGRAND."""
