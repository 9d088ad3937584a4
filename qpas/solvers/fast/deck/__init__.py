"""The fast solver under deck rules. The search loop and the anneal are the usual ones.

The container cannot follow the centroid or shrink round a pinned disc, so the walk (`hopping`) and the polish work
under a pressure on a container that stands still (`descent`).
"""
