"""The solver finds the growth-optimal weights, and proves that they are. It needs only numpy.

Array shapes use N for all companies, n for those in a subset, R for states, S for the scenarios of one company in one
state, E for all such scenarios together, m for the limits' rows, and T for the nodes of the quadrature.
"""
