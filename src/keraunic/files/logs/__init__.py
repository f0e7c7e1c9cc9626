"""The parts of reading an outage log: its formats, its rows and the names of its lines."""
