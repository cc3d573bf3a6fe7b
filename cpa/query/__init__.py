"""Questions about a finished analysis. `answers` has what they return; `cpa.Result` is their public face.

`lookups` answers from the report alone. A question about an expression goes through `questions`:

1. `sources` finds the function at the line and checks its unit again, this time keeping every scope.
2. `outline` lowers that function again, to find the line's place between the analysed operations.
3. `expression` lowers the expression by itself, after `macros` has expanded it.
4. `cpa.analysis.explain.evaluation` evaluates it against the solution, which `kept` saves between runs.

`same_value` then proves a must-alias, and `explanation` words the way that
`cpa.analysis.explain.provenance` finds.
"""
