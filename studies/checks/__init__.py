"""The model's inputs and methods, held against data and peers."""
