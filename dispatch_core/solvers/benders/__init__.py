"""The Benders dispatcher: exact for every problem in the model, with a plan at any deadline.

It has two forms, and `run.py` chooses between them. docs/solvers.md explains both.

- In one compiled tree: `turns.py` shares `tree/` out between `proof.py`, `plan_windows.py` and `groups.py`.
- With a master in HiGHS: `loop.py` solves `master.py`, times its decisions in `tentative.py`, and gets cuts from
  `conflicts.py` and `stations.py`. `course.py` has the terms that they all use.
"""
