"""One file for each reduction, after Andersen and Andersen (1995) and Achterberg and others (2020).

None of them claims a verdict. What would make the model infeasible or unbounded is left in it, for
the simplex method to prove.
"""
