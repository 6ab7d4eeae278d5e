"""The Risk Trading Model (annex §9.1, §10): what planned work is worth, and which work to choose."""
