"""The methods of Zheng, Qu, Cai and Mao. `docs/paper-methods.md` and `docs/exact-methods.md` explain them."""
