"""The columns of the example charge, to save under other names and in other units."""

import numpy as np

import chargescope
from chargescope.support.files import data_folder

EXAMPLE = data_folder("captures") / "whole-charge"
TIME, CHRG, DONE, BAT, VIN, IBAT, *_ = np.loadtxt(EXAMPLE / "capture.csv", delimiter=",", skiprows=1).T
PART = ("--part", "cn3068", "--set", "r_iset=3k6")
NOISE = np.random.default_rng(0).normal(size=len(TIME))
ZERO = 0 * TIME
# The example has a load of 150 mA for a while.
LOAD = 0.15 * ((TIME >= 5600) & (TIME < 6500))
NET = IBAT - LOAD
AMP_HOURS = np.cumsum(IBAT) * 4 / 3600
USB = np.where(VIN > 4, 5.08 - 0.25 * IBAT, 0)
DEGREES = 3.7 + 0.7 * np.sin(TIME / 900)
IN_CC = slice(300, 700)


def check(path, **roles):
    return chargescope.check(path, board=EXAMPLE / "board.toml", map=roles)


def roles(result):
    return {choice.role: choice.channel for choice in result.signals.choices}


def outcome(result):
    return [(each.state, each.detail) for each in result.timeline], result.verdict, result.causes
