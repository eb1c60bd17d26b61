"""The worksheet functions that describe a lifetime."""
