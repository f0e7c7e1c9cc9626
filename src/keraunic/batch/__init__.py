"""Many lines at once: their files, the finished ones, and the cluster."""
