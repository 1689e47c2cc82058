"""Times chargescope beside its peers on large simulated captures. Run `python -m benchmarks --help`."""
