"""Questions about a finished analysis, as `cpa.Result` asks them. Start with `answers`, their results.

`lookups`, `calls` and `uses` answer from the report alone. One about an expression goes through `questions`:

1. `sources` finds the function at the line and checks its unit again, this time keeping every scope.
2. `outline` lowers that function again, to find the line's place between the analysed operations.
3. `expression` lowers the expression by itself, after `macros` has expanded it.
4. `cpa.analysis.explain.evaluation` evaluates it against the solution, which `kept` saves between runs.

`same_value` then proves a must-alias, and `explanation` words the way that
`cpa.analysis.explain.provenance` finds. `forms` and `listings` print the answers.
"""
