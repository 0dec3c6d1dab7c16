"""The paper's results, redone, and the calibration of the whole method. Run them with `make reproduce`."""
