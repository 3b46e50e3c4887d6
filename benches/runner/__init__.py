"""Runs the benchmark programs beside their peers and judges the results. See benches/README.md."""
