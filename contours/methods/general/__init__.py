"""The general method: any transmitter against a receiver with any criteria."""
