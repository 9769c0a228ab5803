"""How good `auto` is in the paper's shop: on other shapes, beside a peer, and on two threads."""
