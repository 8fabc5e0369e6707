"""Running a study: tasks, progress and stopping."""
