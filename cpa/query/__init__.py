"""Questions about a finished analysis, as `cpa.Result` asks them. Start with `answers`, their results.

`lookups`, `calls` and `uses` answer from the report alone. One about an expression goes through `questions`:

1. `sources` finds the function at the line and checks its unit again, this time keeping every scope.
2. `outline` lowers that function again, to find the line's place between the analysed operations.
3. `expression` lowers the expression by itself, after `macros` has expanded it.
4. The analysis, which `kept` saves between runs, evaluates it by way of `cpa.analysis.interface`.

`same_value` then proves a must-alias, and `explanation` turns the way of an address into steps.
`forms` and `listings` print the answers.
"""
