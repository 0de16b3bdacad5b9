"""Backends run a `Plan` on facts and leave a `Forest`. They differ in speed, never in the answer."""
