"""The methods. Those that draw a zone are listed in `table.py`."""
