"""What to run: the study file, the instances that it names, and the runs that it makes."""
