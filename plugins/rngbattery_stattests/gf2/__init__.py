"""Linear algebra over GF(2): the kernels and exact nulls that several tests share."""
