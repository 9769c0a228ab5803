"""The paper's studies, and Fluidshop's own benchmarks. Run each from the checkout, as `python -m benchmarks.NAME`."""
