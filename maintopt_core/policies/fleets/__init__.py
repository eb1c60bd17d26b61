"""Many assets under age, block or periodic replacement, solved together as arrays."""
