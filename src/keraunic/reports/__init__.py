"""Results for people: terminal summaries, HTML reports with plots, CSV and xlsx."""
