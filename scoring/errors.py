"""The error that users are meant to see."""


class MethodError(ValueError):
    """Inputs or a calibration that a method cannot work with. Its message says why."""
