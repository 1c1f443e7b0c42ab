"""Errors, progress, compiling, HiGHS, threads and safe writing. Nothing here knows of traffic."""
