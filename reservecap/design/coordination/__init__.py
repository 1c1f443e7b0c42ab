"""Common cycles and offsets, by the traffic model of TRANSYT. None of this is in the paper.

profiles → platoons → offsets → groups
"""
