"""Certificates: records of runs, tied to the stream that was tested, and the gate that compares with one."""
