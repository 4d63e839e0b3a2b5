"""C/I between two GSO networks, after the draft Rule of Procedure in Circular Letter CCRR/53."""
