"""Scripts for the project's developers. Run one from the repository's root: `python -m tools.NAME`.

`quickstart` sets up an environment, `compile` builds the hot modules, and `corpus` fetches the real programs.
`generate`, `hunt`, `check_headers` and `check_layouts` look for faults. `benchmark` and `measure_optimizer`
take the figures in docs/. Each opens with its usage.
"""
