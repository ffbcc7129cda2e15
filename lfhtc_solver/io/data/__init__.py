"""Reading data and covariance matrices, from files or from memory."""
