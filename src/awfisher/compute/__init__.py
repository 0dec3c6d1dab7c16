"""The kernel decorator and the vector arithmetic that kernels are written in."""
