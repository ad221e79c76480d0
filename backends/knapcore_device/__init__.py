"""The kernels and the host logic that the CUDA and OpenCL backends share."""
