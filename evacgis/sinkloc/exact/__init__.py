"""The fastest proved optimum for each problem, one to a file."""
