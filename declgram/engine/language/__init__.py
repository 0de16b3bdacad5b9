"""The rule language: from `.dg` text to a checked `Program`."""
