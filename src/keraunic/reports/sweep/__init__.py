"""The report of a study repeated over a grid."""
