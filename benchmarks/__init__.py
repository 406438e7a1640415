"""Speed against peers, measured in one run. Usage: python -m benchmarks [GROUP ...]"""
