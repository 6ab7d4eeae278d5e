"""A made-up transmission network, for trying the product. No figure in it describes a real asset."""
