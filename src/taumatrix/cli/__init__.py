"""The command: options, file readers and reports. It computes nothing itself."""
