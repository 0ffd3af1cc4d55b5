"""The scripts behind the figures in docs/studies. Each study has `run(data, out)`."""
