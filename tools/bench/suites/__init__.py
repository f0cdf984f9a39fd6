"""One module per group of jobs, each with `rows(bench) -> Iterator[Row]`."""
