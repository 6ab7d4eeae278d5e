"""What runs: scoring, plans, the scheduler, the command line, the report and the demo."""
