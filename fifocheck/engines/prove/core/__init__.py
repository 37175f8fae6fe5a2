"""What both kinds of proof are made of: formulas, paths, the solver, invariants and induction."""
