"""Users' own estimators and processes: finding them, versioning them, calling them safely."""
