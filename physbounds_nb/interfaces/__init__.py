"""The command line and the explorers."""
