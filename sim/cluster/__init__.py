"""Studies on a batch cluster: the job scripts, the queue and the two ways to submit."""
