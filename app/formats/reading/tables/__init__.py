"""Tables to an instance, in stages that import one way: `files`, `cells`, `columns`, `entities` and `mapping`."""
