"""Measurements of speed and scale. From the repository's root: python -m benchmarks"""
