"""What a study is: its cells and estimators, its cost, its shards and its settings."""
