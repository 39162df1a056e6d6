"""The metrics on files: pairs of pictures, pairs of folders, and agreement with people's judgements."""

from mtc.scoring.evaluation import evaluate

__all__ = ["evaluate"]
