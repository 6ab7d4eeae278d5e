"""A made-up transmission network, for trying the product. No figure in it describes a real asset."""

# Begins the reason of each batch that the demo loads.
MARK = "Made-up demo network"
