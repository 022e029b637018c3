"""Counting a graph where it is: in memory, at an endpoint or on Spark."""
