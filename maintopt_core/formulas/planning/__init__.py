"""The worksheet functions that plan for a fleet."""
