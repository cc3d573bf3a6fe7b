"""`--analysis burke`: no order within a function, but one solution for each (Burke, Carini, Choi and Hind).

All that holds on entry to a function, and all that it and its callees store, is taken to hold everywhere
in it. Order counts only between functions: an assignment to a global by its name hides older values from
the calls that surely follow it, and hides from the callers what the calls surely before it stored.

Read `kills` for that precomputed order, `summaries` for the Entry, Holds and PGen sets, and `solver` for
the iteration that uses them. `deferred` keeps simple assignments out of that iteration.
"""
