"""Interference from satellites: Report ITU-R SM.2091 and the draft rule of Circular Letter CCRR/53."""
