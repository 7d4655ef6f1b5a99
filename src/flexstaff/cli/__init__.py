"""The command line: read the arguments, call the public function, print."""
