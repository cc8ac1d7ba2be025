"""Light components that the page is made of, each a Python class with a script and a style sheet beside it.

Forty Material widgets add over a second to opening the page and a quarter of a second of server time, so
what every visitor sees is built from native controls. Views that load later may use either kind.

A browser learns of a component's class only as the page loads, so the shell must have imported it by then.
"""
