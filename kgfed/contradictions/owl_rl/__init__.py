"""The contradictions that rest on equality, links, literals or class expressions.

`plan` keeps the rules that can matter. `search` fetches the triples of the candidates into a
`model`, which shows the `clashes`. Their `derivations` give the `justifications`, and `patterns`
gives each of those its anti-pattern.
"""
