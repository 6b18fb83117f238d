"""Having a program pivot along a curve, and checking what it finds."""
