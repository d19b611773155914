"""The probabilities of prefixes (Jelinek and Lafferty 1991; Stolcke 1995).

`model` has the recurrences, `operators` the steps that they are made of, and `kernel` their loops.
`vocabulary` and `links` prepare the weights.
"""
