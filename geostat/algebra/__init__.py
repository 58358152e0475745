"""Large products and factors that stay fast on a numpy that was built without BLAS, by using scipy's."""

from .routines import cholesky, product

__all__ = ["cholesky", "product"]
