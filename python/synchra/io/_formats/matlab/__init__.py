"""MATLAB files: plain matrices, and the data sets of EEGLAB."""
