"""The kernels of `hastar.rules`. They interpret a plan, so a new program compiles nothing."""
