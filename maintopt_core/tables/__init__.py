"""Reads failure records from cells."""
