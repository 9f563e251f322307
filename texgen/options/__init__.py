"""One dataclass of options for each job. Its fields are the Python keywords and the flags."""
