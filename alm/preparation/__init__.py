"""From a study to cases that are read, calibrated and ready to simulate."""
