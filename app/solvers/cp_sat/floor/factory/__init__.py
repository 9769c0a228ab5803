"""The model of a whole factory, in which each copy has its own start: people, tools, ovens, materials and pins."""
