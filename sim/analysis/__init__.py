"""What stored rows say: measures, summaries, paired differences, status and precision."""
