"""Comparing and testing programs."""

# The seconds for each run of a comparison. A program that never ends must not hold up the rest.
TIME_LIMIT = 60.0
# The same for each test.
TEST_TIME_LIMIT = 10.0
