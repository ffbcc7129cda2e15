"""The ground floor: errors, the clock, child processes and JSON documents."""
