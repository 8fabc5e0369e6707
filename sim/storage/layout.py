"""The names of the files and folders inside a results folder."""

MANIFEST = "study.json"
ESTIMATES = "estimates"
SUMMARY = "summary.parquet"
SUPERSEDED = "superseded"
CODE = "code"
WORK = ".work"
