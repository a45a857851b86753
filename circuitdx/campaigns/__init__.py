"""Many independent jobs, on local processes or a cluster, with an output file that resumes."""
