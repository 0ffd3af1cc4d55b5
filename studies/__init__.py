"""The scripts behind the figures in docs/studies. Each module has `run(data, out)`."""
