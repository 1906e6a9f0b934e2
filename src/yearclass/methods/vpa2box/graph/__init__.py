"""The PyTensor graph that the point model and the posterior model share."""
