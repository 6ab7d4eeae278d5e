"""Joins the calibrations that the register stores to those that scoring reads."""
