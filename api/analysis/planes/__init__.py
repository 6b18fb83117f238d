"""The optimum over two parameters, and coarse curves: both from supporting planes."""
