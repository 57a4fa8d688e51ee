"""Catch advice from an agreed harvest rule.

To follow one piece of advice, read in this order:

1. `options`: the settings, and which rule uses which.
2. `factors`: what every rule gives, a list of factors whose product is a catch.
3. `index_rules`: rfb, rb, chr and the slope. `lengths` has their sign of fishing pressure.
4. `model_rules`: the hockey stick and the share of replacement yield.
5. `advise`: reads the tables, applies a rule, and limits the change from the last advice.
"""
