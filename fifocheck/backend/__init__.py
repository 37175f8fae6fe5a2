"""What the engines share. It knows no engine."""
