"""The functions that the command line, the server and users' programs all call."""
