"""Runs decon with its defaults, in the Python that it needs: DOCUMENTS EVALS REPORTS."""

import importlib
import sys

if __name__ == "__main__":
    decon = importlib.import_module("decon")
    decon.detect(decon.Config(*sys.argv[1:], worker_threads=2))
